import type { Findings, Position } from '../../text/findings.js';
import { didYouMean, quote } from '../../text/phrases.js';
import { getOrAdd } from '../maps.js';
import type { RolePattern, RoleType } from '../model.js';
import { attributeOf, placeOf, select, valueOf, type XmlElement } from '../xml.js';
import type { Declarations } from './declarations.js';

const MAX_CYCLE_SHOWN = 12;
const MAX_TYPE_LENGTH = 256;

export function readRoleType(spec: XmlElement, findings: Findings): RoleType {
  const id = valueOf(spec, 'Type') ?? '';
  if (id === '' || id.includes('=')) {
    findings.error(spec, 'invalid-role', 'a role type cannot be empty or hold "="');
  }
  if (id.length > MAX_TYPE_LENGTH) {
    findings.error(spec, 'too-large', `a role type is longer than ${MAX_TYPE_LENGTH} characters`);
  }
  const juniors = new Map<string, string[]>();
  const seniors = new Map<string, XmlElement>();
  for (const senior of select(spec, 'SupRole')) {
    const value = valueOf(senior, 'Value') ?? '';
    if (value === '') findings.error(senior, 'invalid-role', 'a role value cannot be empty');
    const below = getOrAdd(juniors, value, () => []);
    for (const junior of select(senior, 'SubRole')) below.push(valueOf(junior, 'Value') ?? '');
    seniors.set(value, senior);
  }

  const type = { id, at: placeOf(spec), oid: valueOf(spec, 'OID')?.trim(), juniors };
  for (const junior of select(spec, 'SupRole', 'SubRole')) {
    const value = attributeOf(junior, 'Value');
    if (value) checkDeclared(type, value.value, value, findings);
  }
  const cycle = findCycle(juniors);
  if (cycle) {
    const chain = cycle.slice(0, MAX_CYCLE_SHOWN).map(quote).join(' > ');
    const at = seniors.get(cycle[0] ?? '') ?? spec;
    findings.error(at, 'role-cycle', `the hierarchy has a cycle: ${chain}`);
  }
  return type;
}

export function readRolePattern(
  role: XmlElement,
  types: Declarations<RoleType>,
  findings: Findings,
): RolePattern {
  const type = attributeOf(role, 'Type');
  const value = attributeOf(role, 'Value');
  if (value && !type && !role.isPruned)
    findings.error(role, 'missing-attribute', 'a Value needs its Type');
  const declaredType = type && types.find(type.value, type);
  if (declaredType && value) checkDeclared(declaredType, value.value, value, findings);
  return { type: type?.value, value: value?.value };
}

function checkDeclared(type: RoleType, value: string, at: Position, findings: Findings): void {
  if (type.juniors.has(value)) return;
  const hint = didYouMean(value, type.juniors.keys());
  findings.error(at, 'unknown-role', `${type.id} declares no <SupRole> ${quote(value)}${hint}`);
}

/** Depth first, with its own stack, since a hierarchy may be deeper than the call stack. */
function findCycle(juniors: ReadonlyMap<string, readonly string[]>): string[] | undefined {
  const state = new Map<string, 'open' | 'done'>();
  const trail = [{ value: '', pending: [...juniors.keys()].reverse() }];
  for (let top = trail.at(-1); top; top = trail.at(-1)) {
    const value = top.pending.pop();
    if (value === undefined) {
      state.set(top.value, 'done');
      trail.pop();
    } else if (state.get(value) === 'open') {
      const values = trail.map((step) => step.value);
      return [...values.slice(values.lastIndexOf(value)), value];
    } else if (!state.has(value)) {
      state.set(value, 'open');
      trail.push({ value, pending: [...(juniors.get(value) ?? [])] });
    }
  }
  return undefined;
}
