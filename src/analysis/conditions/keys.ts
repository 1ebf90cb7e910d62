import { isClock } from '../../policy/conditions/model.js';
import type { Condition, Operand, Variable } from '../../policy/conditions/model.js';
import type { Grant } from '../grants.js';

/** A rule's condition is read with its action's arguments, and in its policy's zone. */
export type Guard = Pick<Grant, 'policy' | 'rule' | 'action'>;

export type Test = Exclude<Condition, { kind: 'and' | 'or' | 'not' }>;

interface NormalForm {
  readonly key: string;
  readonly isNegated: boolean;
}

export const CLOCK = 'clock';

/** Where a value comes from. Undefined for an argument that the action does not take. */
export function sourceOf(variable: Variable, { action }: Guard): string | undefined {
  const { kind, name, counter } = variable;
  if (counter) return `counter ${counter.name}`;
  if (isClock(variable)) return CLOCK;
  return kind === 'argument' && !action.arguments.has(name) ? undefined : `${kind} ${name}`;
}

export function testsIn(condition: Condition): Test[] {
  if ('parts' in condition) return condition.parts.flatMap(testsIn);
  return condition.kind === 'not' ? testsIn(condition.part) : [condition];
}

/** Guards with equal keys pass the same requests. */
export function guardKey(guard: Guard): string {
  const keyOf = (condition: Condition): unknown => {
    if ('parts' in condition) return [condition.kind, condition.parts.map(keyOf)];
    return condition.kind === 'not' ? ['not', keyOf(condition.part)] : normalise(condition, guard);
  };
  return guard.rule.condition ? JSON.stringify(keyOf(guard.rule.condition)) : '';
}

/** One form for `a < b`, `b > a` and the opposite of `a >= b`, and likewise for the other tests. */
export function normalise(test: Test, guard: Guard): NormalForm {
  const form = (name: string, operands: string[], isNegated = false): NormalForm => ({
    key: `${name}(${operands.join()})`,
    isNegated,
  });
  const keyOf = (operand: Operand): string => operandKey(operand, guard);
  switch (test.kind) {
    case 'present':
      return form('present', [keyOf(test.variable)]);
    case 'plug-in':
      return form(`plug-in ${test.name}`, test.operands.map(keyOf));
    case 'during': {
      const parts = test.period.text.trim().split(/\s+/).sort();
      return form('during', [keyOf(test.time), guard.policy.model.zone.name, ...parts]);
    }
    case 'comparison':
    case 'sets': {
      const sides = [test.left, test.right].map((side) =>
        side.kind === 'set'
          ? `{${[...new Set(side.members.map(keyOf))].sort().join()}}`
          : keyOf(side),
      );
      switch (test.test) {
        case 'EQ':
        case 'NonNullIntersection':
          return form(test.test, sides.sort());
        case 'LT':
        case 'GE':
          return form('LT', sides, test.test === 'GE');
        case 'GT':
        case 'LE':
          return form('LT', sides.reverse(), test.test === 'LE');
        case 'Superset':
          return form('Subset', sides.reverse());
        default:
          return form(test.test, sides);
      }
    }
  }
}

export function operandKey(operand: Operand, guard: Guard): string {
  if (operand.kind === 'set')
    return `[${operand.members.map((at) => operandKey(at, guard)).join()}]`;
  if (operand.kind !== 'constant') {
    // A time from a request is read in the policy's zone.
    const zone = operand.type === 'Time' && !isClock(operand) ? guard.policy.model.zone.name : '';
    return JSON.stringify([sourceOf(operand, guard), operand.type, zone]);
  }
  const { type, value } = operand;
  if (typeof value !== 'object') return `${type} ${JSON.stringify(String(value))}`;
  return `${type} ${JSON.stringify(value.instant ?? [value.fields, value.zone.name])}`;
}
