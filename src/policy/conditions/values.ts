import type { Zone } from 'luxon';
import type { ValueType } from './model.js';
import { compareTimes, parseTime, type Time } from './time.js';

export type Value = string | bigint | number | boolean | Time;

/** Undefined if the text is not a value of the type. */
export function parseValue(type: ValueType, text: string, zone: Zone): Value | undefined {
  switch (type) {
    case 'String':
      return text;
    case 'Integer':
      return /^[+-]?\d{1,100}$/.test(text) ? BigInt(text) : undefined;
    case 'Real':
      return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text) && isFinite(Number(text))
        ? Number(text)
        : undefined;
    case 'Boolean':
      return /^(?:true|false)$/i.test(text) ? text.toLowerCase() === 'true' : undefined;
    case 'Time':
      return parseTime(text, zone);
  }
}

/** Orders two values of one type. */
export function compareValues(a: Value, b: Value): number {
  if (typeof a === 'object' && typeof b === 'object') return compareTimes(a, b);
  if (a === b) return 0;
  return a < b ? -1 : 1;
}
