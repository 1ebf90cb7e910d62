import type { Zone } from 'luxon';
import type { Findings } from '../../text/findings.js';
import { didYouMean, listOf, quote } from '../../text/phrases.js';
import { VALUE_TYPES, type Operand, type Operator, type Scalar } from '../conditions/model.js';
import type { ValueType } from '../conditions/model.js';
import { parseValue } from '../conditions/values.js';
import { looksLikeCounter, parseCounter } from '../duties/counter.js';
import { attributeOf, valueOf, type XmlElement } from '../xml.js';
import type { ArgumentScope } from './arguments.js';

export interface ConditionContext {
  readonly findings: Findings;
  readonly zone: Zone;
  readonly operators: ReadonlyMap<string, Operator>;
  /** Undefined if the rule's actions could not all be read. */
  readonly scope: ArgumentScope | undefined;
}

export function readValueType(element: XmlElement, findings: Findings): ValueType | undefined {
  const attribute = attributeOf(element, 'Type');
  if (!attribute) return undefined;
  const { value } = attribute;
  const type = VALUE_TYPES.find((name) => name.toLowerCase() === value.toLowerCase());
  if (type === undefined) {
    const hint = didYouMean(value, VALUE_TYPES) || `; use ${listOf(VALUE_TYPES, 'or')}`;
    findings.error(attribute, 'unknown-type', `${quote(value)} is not a type here${hint}`);
  } else if (type !== value) {
    findings.warning(attribute, 'type-case', `${quote(value)} is read as ${quote(type)}`);
  }
  return type;
}

export function readOperand(element: XmlElement, context: ConditionContext): Operand | undefined {
  if (element.name !== 'Set') return readScalar(element, context);
  const members = element.children.map((member) => readScalar(member, context));
  return members.every((member) => member !== undefined) ? { kind: 'set', members } : undefined;
}

export function readScalar(element: XmlElement, context: ConditionContext): Scalar | undefined {
  const type = readValueType(element, context.findings);
  if (type === undefined) return undefined;
  if (element.name === 'Environment') {
    const name = valueOf(element, 'Parameter') ?? '';
    return looksLikeCounter(name)
      ? readCounter(element, name, type, context)
      : { kind: 'environment', type, name };
  }
  if (element.name === 'Arg') {
    const name = valueOf(element, 'Name') ?? '';
    checkArgument(element, name, type, context);
    return { kind: 'argument', type, name };
  }
  const text = valueOf(element, 'Value') ?? '';
  const value = parseValue(type, type === 'String' ? text : text.trim(), context.zone);
  if (value !== undefined) return { kind: 'constant', type, text, value };
  const at = attributeOf(element, 'Value') ?? element;
  context.findings.error(at, 'invalid-value', `${quote(text)} is not a valid ${type}`);
  return undefined;
}

function readCounter(
  element: XmlElement,
  text: string,
  type: ValueType,
  { findings }: ConditionContext,
): Scalar | undefined {
  const counter = type === 'Integer' ? parseCounter(text) : 'its Type must be Integer';
  if (typeof counter !== 'string')
    return { kind: 'environment', type, name: counter.name, counter };
  findings.error(element, 'invalid-counter', `${quote(text)} is not a counter: ${counter}`);
  return undefined;
}

function checkArgument(
  element: XmlElement,
  name: string,
  type: ValueType,
  { scope, findings }: ConditionContext,
): void {
  if (!scope) return;
  const types = scope.typesOf(name);
  if (types.size === 0) {
    const message = `no action of this rule has an argument ${quote(name)}`;
    findings.error(element, 'unknown-argument', message + didYouMean(name, scope.names()));
  }
  for (const [declaredType = type, action] of types) {
    if (declaredType === type) continue;
    const message = `action ${quote(action.id)} declares ${quote(name)} as ${declaredType}, not ${type}`;
    findings.error(element, 'type-mismatch', message);
  }
}
