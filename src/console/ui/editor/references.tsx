import type { VNode } from 'preact';
import { Choice, Field, Tick } from '../controls.js';
import { append, remove, setAttribute, type Edit, type Sketch } from './edits.js';
import { AttributeField, Pick, plainly, useEditing, type Options } from './fields.js';
import {
  actionsOf,
  idOf,
  idsOf,
  listedActions,
  roleTypes,
  valuesOf,
  type Referrer,
} from './names.js';
import { select, valueOf, type Element } from './tree.js';

export const firstOf = (root: Element, kind: Referrer, index = 0): Sketch => {
  const ids = idsOf(root, kind);
  return [kind, { ID: ids[index] ?? ids[0] ?? '' }];
};

export function firstRole(root: Element, index = 0): Sketch {
  const [type = root] = roleTypes(root);
  return ['Role', { Type: valueOf(type, 'Type') ?? '', Value: valuesOf(type)[index] ?? '' }];
}

export function Reference({ of, label }: { of: Element; label: string }): VNode {
  const options = plainly(idsOf(useEditing().root, of.name as Referrer));
  return <AttributeField of={of} name="ID" label={label} options={options} />;
}

/** `widest` is how far the place allows a role to be left open. */
export function RoleChoice({ of, widest }: { of: Element; widest: 'one' | 'type' | 'all' }): VNode {
  const { root, change } = useEditing();
  const keyOf = (...parts: (string | undefined)[]): string =>
    JSON.stringify(parts.filter((part) => part !== undefined));
  const options = roleTypes(root).flatMap((each): Options => {
    const type = valueOf(each, 'Type') ?? '';
    const values: Options = valuesOf(each).map((at) => [keyOf(type, at), `${at} (${type})`]);
    return widest === 'one' ? values : [...values, [keyOf(type), `any ${type}`]];
  });
  const choose = (key: string): void => {
    const [type, value] = JSON.parse(key) as (string | undefined)[];
    change(setAttribute(of, 'Type', type), setAttribute(of, 'Value', value));
  };
  return (
    <Pick
      label="Role"
      stray={valueOf(of, 'Value') ?? valueOf(of, 'Type') ?? 'any role'}
      value={keyOf(valueOf(of, 'Type'), valueOf(of, 'Value'))}
      options={widest === 'all' ? [...options, [keyOf(), 'any role']] : options}
      onChange={choose}
    />
  );
}

/** No action means every action, so that has a tick of its own and the last cannot be cleared. */
export function ActionTicks({ of }: { of: Element }): VNode {
  const { root, change } = useEditing();
  const chosen = actionsOf(of);
  const offered = [...new Set([...idsOf(root, 'AllowedAction'), ...chosen])];
  const listing = (ids: string[]): Edit => setAttribute(of, 'Actions', ids.join(',') || undefined);
  const add = (ID: string): Edit =>
    listedActions(of).length > 0 && !ID.includes(',')
      ? listing([...listedActions(of), ID])
      : append(of, [], ['AllowedAction', { ID }]);
  const drop = (ids: string[]): Edit[] => [
    listing(listedActions(of).filter((id) => !ids.includes(id))),
    ...select(of, 'AllowedAction')
      .filter((each) => ids.includes(idOf(each)))
      .map(remove),
  ];
  return (
    <fieldset class="ticks">
      <legend>Actions</legend>
      <Tick
        checked={chosen.length === 0}
        onChange={(isAll) => change(...(isAll ? drop(chosen) : [add(offered[0] ?? '')]))}
      >
        Every action
      </Tick>
      {offered.map((id) => (
        <label key={id} class="tick">
          <input
            type="checkbox"
            checked={chosen.includes(id)}
            disabled={chosen.length > 0 && chosen.every((each) => each === id)}
            onChange={() => change(...(chosen.includes(id) ? drop([id]) : [add(id)]))}
          />
          <span>{id}</span>
        </label>
      ))}
    </fieldset>
  );
}

const PLACES: Options = [
  ['URL', 'URL'],
  ['LDAPDN', 'Directory name (DN)'],
];

export function Place({ of, label, hint }: { of: Element; label: string; hint?: string }): VNode {
  const { change } = useEditing();
  const kind = valueOf(of, 'URL') === undefined ? 'LDAPDN' : 'URL';
  const value = valueOf(of, kind) ?? '';
  const setKind = (to: string): void =>
    change(setAttribute(of, kind, undefined), setAttribute(of, to, value));
  return (
    <div class="row place">
      <Field
        label={label}
        hint={hint}
        value={value}
        onChange={(to) => change(setAttribute(of, kind, to))}
      />
      <Choice label="Written as" value={kind} options={PLACES} onChange={setKind} />
    </div>
  );
}
