import { createContext, type ComponentChildren, type VNode } from 'preact';
import { useContext, useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Choice, Field } from '../controls.js';
import { append, remove, setAttribute, type Edit, type Sketch } from './edits.js';
import type { Naming } from './names.js';
import { select, valueOf, type Element } from './tree.js';

export interface Editing {
  readonly root: Element;
  readonly change: (...edits: Edit[]) => void;
}

export const EditingContext = createContext<Editing | undefined>(undefined);

export function useEditing(): Editing {
  const editing = useContext(EditingContext);
  if (!editing) throw new Error('a form is outside the editor');
  return editing;
}

export type Options = readonly (readonly [value: string, label: string])[];

export const plainly = (values: readonly string[]): Options => values.map((each) => [each, each]);

export const focusIn = (within: globalThis.Element | null | undefined): void =>
  within?.querySelector<HTMLElement>('input, select, button')?.focus();

/** Shows a value that is not on offer, so that no list misreports the document. */
export function Pick({
  stray,
  ...props
}: Parameters<typeof Choice>[0] & { stray?: string }): VNode {
  const { value, options } = props;
  if (options.some(([offered]) => offered === value)) return <Choice {...props} />;
  return <Choice {...props} options={[[value, (stray ?? value) || 'Choose…'], ...options]} />;
}

interface AttributeProps {
  readonly of: Element;
  readonly name: string;
  readonly label: string;
  readonly hint?: string;
  /** Left out of the XML when it is empty. */
  readonly optional?: boolean;
  readonly options?: Options;
}

export function AttributeField({ of, name, optional, options, ...rest }: AttributeProps): VNode {
  const { change } = useEditing();
  const value = valueOf(of, name) ?? '';
  const set = (given: string): void =>
    change(setAttribute(of, name, optional && given === '' ? undefined : given));
  if (options) return <Pick label={rest.label} value={value} options={options} onChange={set} />;
  return <Field {...rest} value={value} onChange={set} />;
}

/** An optional attribute of a descendant, which is made when it is needed and removed when not. */
export function DeepField(props: AttributeProps & { path: readonly string[] }): VNode {
  const { of, path, name, label, hint } = props;
  const { change } = useEditing();
  const [element] = select(of, ...path);
  const editFor = (value: string): Edit => {
    if (!element) return append(of, path.slice(0, -1), [path.at(-1) ?? '', { [name]: value }]);
    if (value !== '') return setAttribute(element, name, value);
    return element.attributes.length > 1 ? setAttribute(element, name, undefined) : remove(element);
  };
  const value = valueOf(element, name) ?? '';
  return <Field label={label} hint={hint} value={value} onChange={(to) => change(editFor(to))} />;
}

/** Renames on leaving the field: a half-typed name could be another's, and take its references. */
export function NameField({ naming, label = 'Name' }: { naming: Naming; label?: string }): VNode {
  const { change } = useEditing();
  const [typed, setTyped] = useState<string>();
  const id = useId();
  const fault = typed === undefined ? undefined : naming.faultIn(typed.trim());
  const commit = (given: string): void => {
    if (naming.faultIn(given)) return;
    change(...naming.rename(given));
    setTyped(undefined);
  };
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        value={typed ?? naming.name}
        spellcheck={false}
        aria-invalid={fault !== undefined}
        aria-describedby={`${id}-hint`}
        onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        onChange={({ currentTarget }) => commit(currentTarget.value.trim())}
      />
      <small id={`${id}-hint`} class={fault && 'bad'} aria-live="polite">
        {fault ?? 'Whatever refers to it is renamed too.'}
      </small>
    </div>
  );
}

interface ListProps {
  readonly legend: string;
  readonly items: readonly Element[];
  /** Each button's text, and what it does. */
  readonly adds: Readonly<Record<string, Edit | false>>;
  readonly children: (item: Element) => ComponentChildren;
  /** What an empty list means. */
  readonly empty?: string;
  readonly removal?: (item: Element) => Edit;
  /** For rows of several lines. */
  readonly boxed?: boolean;
}

export function List(props: ListProps): VNode {
  const { legend, items, adds, children, empty, removal = remove, boxed } = props;
  const { change } = useEditing();
  const fieldset = useRef<HTMLFieldSetElement>(null);
  const focusNext = useRef<string>(undefined);
  useLayoutEffect(() => {
    if (focusNext.current)
      focusIn([...(fieldset.current?.querySelectorAll(focusNext.current) ?? [])].at(-1));
    focusNext.current = undefined;
  });
  const act = (edit: Edit, thenFocus: string): void => {
    focusNext.current = `:scope > ${thenFocus}`;
    change(edit);
  };
  return (
    <fieldset ref={fieldset}>
      <legend>{legend}</legend>
      {items.length === 0 && empty && <p class="quiet">{empty}</p>}
      {items.map((item, index) => (
        <div key={index} class={boxed ? 'entry boxed' : 'entry'}>
          <div>{children(item)}</div>
          <button
            aria-label={`Remove ${index + 1} from: ${legend}`}
            onClick={() => act(removal(item), '.adds')}
          >
            Remove
          </button>
        </div>
      ))}
      <div class="adds">
        {Object.entries(adds).map(
          ([text, edit]) =>
            edit && (
              <button key={text} onClick={() => act(edit, '.entry')}>
                {text}
              </button>
            ),
        )}
      </div>
    </fieldset>
  );
}

type ChildrenProps = Omit<ListProps, 'items' | 'adds'> & {
  readonly of: Element;
  readonly path?: readonly string[];
  readonly add: string;
  readonly blank: Sketch;
};

/** The list of an element's children that have the name of `blank`. */
export function Children({ of, path = [], add, blank, ...rest }: ChildrenProps): VNode {
  const adds = { [add]: append(of, path, blank) };
  return <List {...rest} items={select(of, ...path, blank[0])} adds={adds} />;
}

/** Fields that few policies need. It starts open if any is in use. */
export function More(props: {
  summary: string;
  isUsed: boolean;
  children: ComponentChildren;
}): VNode {
  const [startsOpen] = useState(props.isUsed);
  return (
    <details open={startsOpen}>
      <summary>{props.summary}</summary>
      {props.children}
    </details>
  );
}
