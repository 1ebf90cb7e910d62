import { didYouMean, listOf, quote } from '../../text/phrases.js';
import { scalarsOf, type Comparison, type Condition } from '../conditions/model.js';
import type { Operand, Scalar, SetTest } from '../conditions/model.js';
import { canBeMember, parseContainer } from '../conditions/subordinate.js';
import { parseTimePeriod } from '../conditions/time-period.js';
import { COMPARISONS, SET_TESTS } from '../grammar.js';
import { valueOf, type XmlElement } from '../xml.js';
import { readOperand, readScalar, type ConditionContext } from './operands.js';

/** Reads `IF` or a test within it. Undefined means that an error has been reported. */
export function readCondition(
  element: XmlElement,
  context: ConditionContext,
): Condition | undefined {
  const comparison = COMPARISONS.find((name) => name === element.name);
  if (comparison) return readComparison(element, comparison, context);
  const setTest = SET_TESTS.find((name) => name === element.name);
  if (setTest) return readSetTest(element, setTest, context);
  if (element.name === 'PRESENT') return readPresence(element, context);
  if (element.name === 'Operator') return readPlugIn(element, context);

  const isList = element.name === 'AND' || element.name === 'OR';
  const parts = readChildren(element, isList ? 'some' : 1, readCondition, context);
  if (!parts?.[0]) return undefined;
  if (isList) return { kind: element.name === 'AND' ? 'and' : 'or', parts };
  return element.name === 'NOT' ? { kind: 'not', part: parts[0] } : parts[0];
}

function readChildren<T>(
  element: XmlElement,
  count: 1 | 2 | 'some' | 'any',
  read: (child: XmlElement, context: ConditionContext) => T | undefined,
  context: ConditionContext,
): T[] | undefined {
  const items = element.children.map((child) => read(child, context));
  if (element.isPruned) return undefined;
  if (count === 'some' ? items.length === 0 : count !== 'any' && items.length !== count) {
    const wanted = count === 'some' ? 'at least 1' : `exactly ${count}`;
    const message = `<${element.name}> has ${items.length} children, and takes ${wanted}`;
    context.findings.error(element, 'operand-count', message);
    return undefined;
  }
  return items.every((item) => item !== undefined) ? items : undefined;
}

function readPresence(element: XmlElement, context: ConditionContext): Condition | undefined {
  const [variable] = readChildren(element, 1, readScalar, context) ?? [];
  if (variable?.kind !== 'constant') return variable && { kind: 'present', variable };
  context.findings.error(element, 'type-mismatch', '<PRESENT> takes an <Arg> or <Environment>');
  return undefined;
}

function readComparison(
  element: XmlElement,
  test: Comparison,
  context: ConditionContext,
): Condition | undefined {
  const period = element.children.find(
    (child) => child.name === 'Constant' && valueOf(child, 'Type')?.toLowerCase() === 'timeperiod',
  );
  if (period) return readPeriodTest(element, period, context);

  const [left, right] = readChildren(element, 2, readScalar, context) ?? [];
  if (!left || !right || !haveOneType(element, [left, right], context)) return undefined;
  const fault = faultInComparison(test, left, right);
  if (fault === undefined) return { kind: 'comparison', test, left, right };
  context.findings.error(element, 'type-mismatch', `<${test}> ${fault}`);
  return undefined;
}

function faultInComparison(test: Comparison, left: Scalar, right: Scalar): string | undefined {
  if (test !== 'Substrings' && test !== 'Subordinate') {
    return test !== 'EQ' && left.type === 'Boolean' ? 'cannot order Booleans' : undefined;
  }
  if (left.type !== 'String') return 'takes Strings';
  if (test === 'Substrings') return undefined;
  if (left.kind === 'constant' && !canBeMember(left.text)) {
    return `takes a DN or an address first, not ${quote(left.text)}`;
  }
  if (right.kind === 'constant' && !parseContainer(right.text)) {
    return `takes a DN or an address range second, not ${quote(right.text)}`;
  }
  return undefined;
}

function readPeriodTest(
  element: XmlElement,
  constant: XmlElement,
  context: ConditionContext,
): Condition | undefined {
  const { findings, zone } = context;
  const period = parseTimePeriod(valueOf(constant, 'Value') ?? '', zone);
  if (typeof period === 'string') {
    findings.error(constant, 'invalid-value', `this TimePeriod cannot be read: ${period}`);
    return undefined;
  }
  const [other, extra] = element.children.filter((child) => child !== constant);
  const time = other && readScalar(other, context);
  if (element.isPruned || (other && !time)) return undefined;
  if (element.name === 'EQ' && !extra && time?.type === 'Time' && time.kind !== 'constant') {
    return { kind: 'during', time, period };
  }
  const message = 'a TimePeriod is tested with <EQ>, against one <Arg> or <Environment> Time';
  findings.error(element, 'type-mismatch', message);
  return undefined;
}

function readSetTest(
  element: XmlElement,
  test: SetTest,
  context: ConditionContext,
): Condition | undefined {
  const [left, right] = readChildren(element, 2, readOperand, context) ?? [];
  if (!left || !right || !haveOneType(element, [left, right], context)) return undefined;
  return { kind: 'sets', test, left, right };
}

function readPlugIn(element: XmlElement, context: ConditionContext): Condition | undefined {
  const name = valueOf(element, 'Name') ?? '';
  const operands = readChildren(element, 'any', readOperand, context);
  const operator = context.operators.get(name);
  if (operator) return operands && { kind: 'plug-in', name, operator, operands };
  const hint = didYouMean(name, context.operators.keys());
  const message = `no plug-in supplies the operator ${quote(name)}${hint}`;
  context.findings.error(element, 'unknown-operator', message);
  return undefined;
}

function haveOneType(
  element: XmlElement,
  operands: readonly Operand[],
  { findings }: ConditionContext,
): boolean {
  const types = [...new Set(operands.flatMap(scalarsOf).map(({ type }) => type))];
  if (types.length <= 1) return true;
  findings.error(element, 'type-mismatch', `<${element.name}> mixes ${listOf(types, 'and')}`);
  return false;
}
