import { FixedOffsetZone, type DateTime, type Zone } from 'luxon';
import { didYouMean, quote } from '../../text/phrases.js';
import { calendarAt, parseTime } from './time.js';

export interface TimePeriod {
  readonly text: string;
  includes(instant: number): boolean;
}

type Test = (moment: DateTime) => boolean;

interface Part {
  readonly expected: string;
  read(value: string, zone: Zone): Test | undefined;
}

function bound(holds: (instant: number, limit: number) => boolean): Part {
  return {
    expected: 'a time such as 2027-01-31T09:00:00',
    read(value, zone) {
      const limit = parseTime(value, zone)?.instant;
      return limit === undefined ? undefined : (moment) => holds(moment.toMillis(), limit);
    },
  };
}

function mask(length: number, indexOf: (moment: DateTime) => number): Part {
  return {
    expected: `${length} digits, each 0 or 1`,
    read: (bits) =>
      bits.length === length && /^[01]+$/.test(bits)
        ? (moment) => bits[indexOf(moment)] === '1'
        : undefined,
  };
}

const CLOCK = String.raw`T((?:[01]\d|2[0-3])[0-5]\d[0-5]\d|240000)`;

const timeOfDay: Part = {
  expected: 'a range such as T090000/T170000',
  read(value) {
    const [from, to] = new RegExp(`^${CLOCK}/${CLOCK}$`).exec(value)?.slice(1).map(Number) ?? [];
    if (from === undefined || to === undefined) return undefined;
    return ({ hour, minute, second }) => {
      const now = hour * 10000 + minute * 100 + second;
      // A range that ends before it starts runs through midnight.
      return from <= to ? from <= now && now < to : from <= now || now < to;
    };
  },
};

const PARTS = new Map<string, Part>([
  ['Start', bound((instant, limit) => instant >= limit)],
  ['End', bound((instant, limit) => instant <= limit)],
  ['MonthsOfYear', mask(12, ({ month }) => month - 1)],
  ['DaysOfMonth', mask(31, ({ day }) => day - 1)],
  ['DaysOfWeek', mask(7, ({ weekday }) => weekday % 7)],
  ['TimeOfDay', timeOfDay],
]);

/** Reads space-separated `Name=value` parts. Returns what is wrong if it cannot. */
export function parseTimePeriod(text: string, localZone: Zone): TimePeriod | string {
  const given = new Map<string, string>();
  for (const item of text.trim().split(/\s+/)) {
    const [, name, value = ''] = /^(\w+)=(.*)$/.exec(item) ?? [];
    if (name === undefined) return `expected Name=value, not ${quote(item)}`;
    if (given.has(name)) return `${name} is given twice`;
    given.set(name, value);
  }

  const clock = given.get('LocalOrUTC')?.toLowerCase() ?? 'local';
  if (clock !== 'local' && clock !== 'utc') return 'LocalOrUTC is either local or UTC';
  given.delete('LocalOrUTC');
  const zone = clock === 'utc' ? FixedOffsetZone.utcInstance : localZone;

  const tests: Test[] = [];
  for (const [name, value] of given) {
    const part = PARTS.get(name);
    if (!part) return `it has no part ${name}${didYouMean(name, [...PARTS.keys(), 'LocalOrUTC'])}`;
    const test = part.read(value, zone);
    if (!test) return `${name} must be ${part.expected}`;
    tests.push(test);
  }
  return {
    text,
    includes: (instant: number) => tests.every((test) => test(calendarAt(instant, zone))),
  };
}
