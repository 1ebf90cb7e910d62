import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Loaded } from './api.js';

interface FieldProps {
  readonly label: string;
  readonly value: string;
  readonly onChange: (value: string) => void;
  readonly hint?: string;
  readonly type?: 'text' | 'search' | 'date' | 'datetime-local' | 'number';
  readonly required?: boolean;
}

export function Field({
  label,
  value,
  onChange,
  hint,
  type = 'text',
  required,
}: FieldProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-assertion -- Preact types each kind of input apart, and takes no union
        type={type as 'text'}
        value={value}
        required={required}
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

/** A field of several lines. */
export function Lines({
  label,
  value,
  onChange,
  hint,
}: Omit<FieldProps, 'type' | 'required'>): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <textarea
        id={id}
        rows={2}
        value={value}
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

interface ChoiceProps extends Pick<FieldProps, 'label' | 'value' | 'onChange'> {
  readonly options: readonly (readonly [value: string, label: string])[];
}

export function Choice({ label, value, onChange, options }: ChoiceProps): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {options.map(([option, text]) => (
          <option key={option} value={option}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

interface TickProps {
  readonly checked: boolean;
  readonly onChange: (checked: boolean) => void;
  readonly children: ComponentChildren;
}

export function Tick({ checked, onChange, children }: TickProps): VNode {
  return (
    <label class="tick">
      <input
        type="checkbox"
        checked={checked}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      <span>{children}</span>
    </label>
  );
}

export function Notice({
  kind,
  children,
}: {
  kind: 'good' | 'warn' | 'bad';
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`notice ${kind}`} role={kind === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

/** Shows a value once it has come, and until then why it has not. */
export function WhenLoaded<T>({
  from,
  children,
}: {
  from: Loaded<T>;
  children: (value: T) => ComponentChildren;
}): VNode {
  if (from.error) return <Notice kind="bad">{from.error.message}</Notice>;
  return from.value === undefined ? <p class="quiet">Loading…</p> : <>{children(from.value)}</>;
}
