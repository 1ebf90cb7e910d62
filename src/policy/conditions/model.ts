import type { COMPARISONS, SET_TESTS } from '../grammar.js';
import type { Counter } from '../duties/counter.js';
import type { TimePeriod } from './time-period.js';
import type { Value } from './values.js';

export const VALUE_TYPES = ['String', 'Integer', 'Real', 'Boolean', 'Time'] as const;
export type ValueType = (typeof VALUE_TYPES)[number];

export type Comparison = (typeof COMPARISONS)[number];
export type SetTest = (typeof SET_TESTS)[number];

export interface Variable {
  readonly kind: 'argument' | 'environment';
  readonly type: ValueType;
  readonly name: string;
  /** Its value then comes from history, and never from the request. */
  readonly counter?: Counter;
}

export interface Constant {
  readonly kind: 'constant';
  readonly type: ValueType;
  readonly text: string;
  readonly value: Value;
}

export type Scalar = Variable | Constant;

export interface OperandSet {
  readonly kind: 'set';
  readonly members: readonly Scalar[];
}

export type Operand = Scalar | OperandSet;

/** A plug-in operator. Only `true` satisfies it; anything but a boolean, or a throw, is an error. */
export type Operator = (...operands: OperatorValue[]) => boolean;
export type OperatorValue = string | bigint | number | boolean | Date | OperatorValue[];

export type Condition =
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] }
  | { readonly kind: 'not'; readonly part: Condition }
  | { readonly kind: 'present'; readonly variable: Variable }
  | {
      readonly kind: 'comparison';
      readonly test: Comparison;
      readonly left: Scalar;
      readonly right: Scalar;
    }
  | {
      readonly kind: 'sets';
      readonly test: SetTest;
      readonly left: Operand;
      readonly right: Operand;
    }
  | { readonly kind: 'during'; readonly time: Scalar; readonly period: TimePeriod }
  | {
      readonly kind: 'plug-in';
      readonly name: string;
      readonly operator: Operator;
      readonly operands: readonly Operand[];
    };

export function scalarsOf(operand: Operand): readonly Scalar[] {
  return operand.kind === 'set' ? operand.members : [operand];
}

export function variablesOf(condition: Condition): Variable[] {
  const among = (...operands: Operand[]): Variable[] =>
    operands.flatMap(scalarsOf).filter((scalar) => scalar.kind !== 'constant');
  switch (condition.kind) {
    case 'and':
    case 'or':
      return condition.parts.flatMap(variablesOf);
    case 'not':
      return variablesOf(condition.part);
    case 'present':
      return [condition.variable];
    case 'comparison':
    case 'sets':
      return among(condition.left, condition.right);
    case 'during':
      return among(condition.time);
    case 'plug-in':
      return among(...condition.operands);
  }
}

/** Whether the clock stands in when nothing supplies this variable. */
export function isClock({ kind, type, name }: Variable): boolean {
  return kind === 'environment' && type === 'Time' && /^(?:time|now)$/i.test(name);
}
