import type { Zone } from 'luxon';
import { isClock, scalarsOf } from '../policy/conditions/model.js';
import type { Comparison, Condition, Operand, OperatorValue } from '../policy/conditions/model.js';
import type { Constant, Scalar, SetTest, Variable } from '../policy/conditions/model.js';
import { parseContainer } from '../policy/conditions/subordinate.js';
import { timeAt, type Time } from '../policy/conditions/time.js';
import { compareValues, parseValue, type Value } from '../policy/conditions/values.js';
import { messageOf, quote } from '../text/phrases.js';

/** Everything that a condition can see. */
export interface Facts {
  lookUp(variable: Variable): string | readonly string[] | undefined;
  readonly now: number;
  readonly zone: Zone;
}

/** A value is missing or malformed, so the condition is neither true nor false. */
export class ConditionError extends Error {}

/** @throws ConditionError, which `NOT` does not turn into a grant. */
export function holds(condition: Condition, facts: Facts): boolean {
  switch (condition.kind) {
    case 'and':
      return condition.parts.every((part) => holds(part, facts));
    case 'or':
      return condition.parts.some((part) => holds(part, facts));
    case 'not':
      return !holds(condition.part, facts);
    case 'present':
      return isClock(condition.variable) || textsOf(condition.variable, facts).length > 0;
    case 'comparison':
      return compare(condition.test, one(condition.left, facts), one(condition.right, facts));
    case 'sets':
      return compareSets(condition.test, all(condition.left, facts), all(condition.right, facts));
    case 'during':
      return condition.period.includes(instantOf(one(condition.time, facts) as Time));
    case 'plug-in':
      return callPlugIn(condition, facts);
  }
}

/** Both values have the type that the test needs: the policy would not have loaded otherwise. */
function compare(test: Comparison, left: Value, right: Value): boolean {
  switch (test) {
    case 'EQ':
      return compareValues(left, right) === 0;
    case 'GT':
      return compareValues(left, right) > 0;
    case 'GE':
      return compareValues(left, right) >= 0;
    case 'LT':
      return compareValues(left, right) < 0;
    case 'LE':
      return compareValues(left, right) <= 0;
    case 'Substrings':
      return (right as string).includes(left as string);
    case 'Subordinate': {
      const isInside = parseContainer(right as string)?.(left as string);
      if (isInside !== undefined) return isInside;
      throw new ConditionError('Subordinate needs two DNs, or an address and a range');
    }
  }
}

function compareSets(test: SetTest, left: readonly Value[], right: readonly Value[]): boolean {
  switch (test) {
    case 'Subset':
      return left.every(isIn(right));
    case 'Superset':
      return right.every(isIn(left));
    case 'NonNullIntersection':
      return left.some(isIn(right));
  }
}

/** Times are compared one by one, because a wildcard is equal to many. */
function isIn(members: readonly Value[]): (value: Value) => boolean {
  const lookUp = new Set(members);
  return (value) =>
    typeof value === 'object'
      ? members.some((member) => compareValues(value, member) === 0)
      : lookUp.has(value);
}

function callPlugIn(
  { name, operator, operands }: Extract<Condition, { kind: 'plug-in' }>,
  facts: Facts,
): boolean {
  const plain = (value: Value): OperatorValue =>
    typeof value === 'object' ? new Date(instantOf(value)) : value;
  const values = operands.map((operand) =>
    operand.kind === 'set' ? all(operand, facts).map(plain) : plain(one(operand, facts)),
  );
  let answer: unknown;
  try {
    answer = operator(...values);
  } catch (error) {
    throw new ConditionError(`operator ${name} failed: ${messageOf(error)}`, { cause: error });
  }
  if (typeof answer === 'boolean') return answer;
  // Left unhandled, an async operator's rejection would end the process.
  if (answer instanceof Promise) answer.catch(() => undefined);
  throw new ConditionError(`operator ${name} did not return true or false`);
}

function instantOf({ instant }: Time): number {
  if (instant === undefined) throw new ConditionError('a time with wildcards is not one moment');
  return instant;
}

/** An operand as text, once it is known to be one valid value of its type. @throws ConditionError */
export function textOfOne(scalar: Scalar, facts: Facts): string {
  const value = one(scalar, facts);
  if (typeof value !== 'object') return String(value);
  return value.instant === undefined
    ? (scalar as Constant).text
    : new Date(value.instant).toISOString();
}

function one(scalar: Scalar, facts: Facts): Value {
  if (scalar.kind === 'constant') return scalar.value;
  const [value, second] = valuesOf(scalar, facts);
  if (value !== undefined && second === undefined) return value;
  throw new ConditionError(`${scalar.name} has several values where one is needed`);
}

function all(operand: Operand, facts: Facts): Value[] {
  return scalarsOf(operand).flatMap((scalar) =>
    scalar.kind === 'constant' ? scalar.value : valuesOf(scalar, facts),
  );
}

function valuesOf(variable: Variable, facts: Facts): Value[] {
  const { kind, name, type } = variable;
  const texts = textsOf(variable, facts);
  if (texts.length === 0 && isClock(variable)) return [timeAt(facts.now, facts.zone)];
  if (texts.length === 0) throw new ConditionError(`${kind} value ${quote(name)} is missing`);
  return texts.map((text) => {
    const value = parseValue(type, text, facts.zone);
    // A wildcard from a request would be equal to every time.
    const isPattern = typeof value === 'object' && value.instant === undefined;
    if (value !== undefined && !isPattern) return value;
    throw new ConditionError(`${kind} value ${quote(name)} is not a valid ${type}`);
  });
}

function textsOf(variable: Variable, facts: Facts): readonly string[] {
  const given = facts.lookUp(variable) ?? [];
  return typeof given === 'string' ? [given] : given;
}
