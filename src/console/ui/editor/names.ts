import { setAttribute, type Edit } from './edits.js';
import { descendants, select, valueOf, type Element } from './tree.js';

/** What other elements refer to by ID: under the referring element's name, the declarations. */
const DECLARED = {
  SubjectDomain: (root: Element) => select(root, 'SubjectPolicy', 'SubjectDomainSpec'),
  TargetDomain: (root: Element) => select(root, 'TargetPolicy', 'TargetDomainSpec'),
  SOA: (root: Element) => select(root, 'SOAPolicy').flatMap(({ children }) => children),
  AllowedAction: (root: Element) => select(root, 'ActionPolicy', 'Action'),
};

export type Referrer = keyof typeof DECLARED;

export const declared = (root: Element, kind: Referrer): Element[] => DECLARED[kind](root);

/** An action that has no ID goes by its name. */
export const idOf = (element: Element): string =>
  valueOf(element, 'ID') ?? valueOf(element, 'Name') ?? '';

export const idsOf = (root: Element, kind: Referrer): string[] => declared(root, kind).map(idOf);

export const roleTypes = (root: Element): Element[] =>
  select(root, 'RoleHierarchyPolicy', 'RoleSpec');

export const valuesOf = (type: Element): string[] =>
  select(type, 'SupRole').map((role) => valueOf(role, 'Value') ?? '');

export function typeOf(root: Element, role: Element): Element {
  return roleTypes(root).find(({ children }) => children.includes(role)) ?? root;
}

/** The old dialect's comma list. */
export function listedActions(target: Element): string[] {
  const listed = (valueOf(target, 'Actions') ?? '').split(',');
  return listed.map((name) => name.trim()).filter(Boolean);
}

export function actionsOf(target: Element): string[] {
  return [...listedActions(target), ...select(target, 'AllowedAction').map(idOf)];
}

export function unusedName(stem: string, taken: readonly (string | undefined)[]): string {
  const names = new Set(taken);
  let name = stem;
  for (let number = 2; names.has(name); number++) name = `${stem} ${number}`;
  return name;
}

/** A name, with all that refers to it. */
export interface Naming {
  readonly name: string;
  readonly faultIn: (name: string) => string | undefined;
  readonly rename: (name: string) => Edit[];
}

function naming(name: string, taken: readonly unknown[], rename: Naming['rename']): Naming {
  const faultIn = (given: string): string | undefined => {
    if (given === '') return 'It needs a name.';
    return given !== name && taken.includes(given) ? 'Another has this name already.' : undefined;
  };
  return { name, faultIn, rename };
}

function referring(within: Element, name: string, attributes: Record<string, string>): Element[] {
  const pairs = Object.entries(attributes);
  return descendants(within).filter(
    (each) => each.name === name && pairs.every(([key, value]) => valueOf(each, key) === value),
  );
}

const setAll = (elements: readonly Element[], attribute: string, value: string): Edit[] =>
  [...new Set(elements)].map((element) => setAttribute(element, attribute, value));

export function idNaming(root: Element, kind: Referrer, item: Element): Naming {
  const old = idOf(item);
  const targets = select(root, 'TargetAccessPolicy', 'TargetAccess', 'TargetList', 'Target');
  const lists =
    kind === 'AllowedAction' ? targets.filter((at) => listedActions(at).includes(old)) : [];
  const plain = naming(old, idsOf(root, kind), (name) => [
    ...setAll([item, ...referring(root, kind, { ID: old })], 'ID', name),
    ...lists.map((target) => {
      const renamed = listedActions(target).map((each) => (each === old ? name : each));
      return setAttribute(target, 'Actions', renamed.join(','));
    }),
  ]);
  const faultIn: Naming['faultIn'] = (name) =>
    lists.length > 0 && name.includes(',')
      ? 'Rules name it in a comma list, so it cannot hold a comma.'
      : plain.faultIn(name);
  return { ...plain, faultIn };
}

export function typeNaming(root: Element, type: Element): Naming {
  const old = valueOf(type, 'Type') ?? '';
  const taken = roleTypes(root).map((each) => valueOf(each, 'Type'));
  return naming(old, taken, (name) =>
    setAll([type, ...referring(root, 'Role', { Type: old })], 'Type', name),
  );
}

export function roleNaming(root: Element, role: Element): Naming {
  const type = typeOf(root, role);
  const Value = valueOf(role, 'Value') ?? '';
  return naming(Value, valuesOf(type), (name) => {
    const uses = referring(root, 'Role', { Type: valueOf(type, 'Type') ?? '', Value });
    return setAll([role, ...referring(type, 'SubRole', { Value }), ...uses], 'Value', name);
  });
}
