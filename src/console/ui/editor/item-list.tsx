import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Field } from '../controls.js';
import { Pager } from '../pager.js';
import { remove, type Edit } from './edits.js';
import { focusIn, useEditing } from './fields.js';
import { unusedName } from './names.js';
import { titleOf, type Part } from './parts.js';
import type { Element } from './tree.js';
import type { PlacedRemark } from './use-remarks.js';

const PAGE_SIZE = 25;

interface ItemListProps {
  readonly part: Part;
  readonly xml: string;
  readonly canEdit: boolean;
  readonly remarks: readonly PlacedRemark[];
  /** A new object each time that a finding leads here. */
  readonly wanted: { readonly index: number } | undefined;
}

export function ItemList({ part, xml, canEdit, remarks, wanted }: ItemListProps): VNode {
  const { root, change } = useEditing();
  const [filter, setFilter] = useState('');
  const [page, setPage] = useState(0);
  const [open, setOpen] = useState<number>();
  const section = useRef<HTMLElement>(null);
  const [reveals, setReveals] = useState(0);

  const items = useMemo(() => part.items(root), [part, root]);
  const matching = useMemo(() => {
    const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (item: Element): boolean => {
      const text = `${titleOf(item)} ${part.sentence(item, root)}`.toLowerCase();
      return words.every((word) => text.includes(word));
    };
    // The open one stays, or it would vanish under an edit.
    return [...items.entries()].filter(
      ([index, item]) => words.length === 0 || index === open || matches(item),
    );
  }, [items, filter, open]);

  const reveal = (index: number): void => {
    setFilter('');
    setPage(Math.floor(index / PAGE_SIZE));
    setOpen(index);
    setReveals(reveals + 1);
  };
  useLayoutEffect(() => focusIn(section.current?.querySelector('.form')), [reveals]);
  useLayoutEffect(() => wanted && reveal(wanted.index), [wanted]);

  const add = (edit: Edit): void => {
    const at = edit(xml)[0]?.start ?? 0;
    change(edit);
    reveal(items.filter(({ start }) => start < at).length);
  };
  const discard = (item: Element): void => {
    change(remove(item));
    setOpen(undefined);
    section.current?.querySelector('h2')?.focus();
  };
  const search = (text: string): void => {
    setFilter(text);
    setPage(0);
    setOpen(undefined);
  };
  const adds = canEdit ? part.adds(root, (name) => unusedName(name, items.map(titleOf))) : {};
  const current = Math.min(page, Math.max(0, Math.ceil(matching.length / PAGE_SIZE) - 1));

  return (
    <section class="card" ref={section}>
      <h2 tabIndex={-1}>{part.title}</h2>
      <p class="quiet">{part.intro}</p>
      <div class="row tools">
        <Field label="Filter" type="search" value={filter} onChange={search} />
        {Object.entries(adds).map(([text, edit]) => (
          <button key={text} onClick={() => add(edit)}>
            {text}
          </button>
        ))}
      </div>
      {matching.length === 0 && (
        <p class="quiet">{filter ? 'Nothing matches.' : 'There are none.'}</p>
      )}
      <ul class="items">
        {matching.slice(current * PAGE_SIZE, (current + 1) * PAGE_SIZE).map(([index, item]) => (
          <li key={index} data-kind={item.name}>
            <button
              class="summary"
              aria-expanded={index === open}
              onClick={() => setOpen(index === open ? undefined : index)}
            >
              <strong>{titleOf(item) || `#${index + 1}`}</strong>{' '}
              <span>{part.sentence(item, root)}</span>
            </button>
            {remarks
              .filter(({ item: at }) => at?.part === part && at.index === index)
              .map(({ severity, message }, key) => (
                <p key={key} class={`notice ${severity === 'error' ? 'bad' : 'warn'}`}>
                  {message}
                </p>
              ))}
            {index === open && (
              <fieldset class="form" disabled={!canEdit} aria-label={titleOf(item)}>
                <part.Form item={item} />
                <button class="danger" onClick={() => discard(item)}>
                  Delete this
                </button>
              </fieldset>
            )}
          </li>
        ))}
      </ul>
      <Pager paged={{ page: current, size: PAGE_SIZE, total: matching.length }} onTurn={setPage} />
    </section>
  );
}
