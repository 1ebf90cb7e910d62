import { FixedOffsetZone, Info, type DurationLikeObject } from 'luxon';
import { oidOfType, type DistinguishedName } from '../names/dn.js';
import { attempt, NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import { parseTime, shift } from '../policy/conditions/time.js';
import { quote } from '../text/phrases.js';
import type { GeneralName } from '../x509/general-names.js';
import { isOid } from './der.js';
import { IssuingError } from './errors.js';

// The terms of a certificate as people type them. `what` names the flag or column in a complaint.

export type DateOrder = 'dmy' | 'mdy';

export interface Clock {
  readonly now: number;
  /** Settles a date such as 01/02/2027. */
  readonly dateOrder?: DateOrder | undefined;
}

const UNITS: Readonly<Record<string, keyof DurationLikeObject>> = {
  h: 'hours',
  d: 'days',
  w: 'weeks',
  y: 'years',
};
const MONTHS = Info.months('long', { locale: 'en' }).map((month) => month.toLowerCase());
const NAMED_MONTH = /^(\d\d?)[ -]([a-z]{3,9})[ -](\d{4})\b/i;
const YEAR_LAST = /^(\d\d?)([./-])(\d\d?)\2(\d{4})\b/;

/** A time, in UTC unless it says otherwise, or a span from now such as `90d`. */
export function readTime(what: string, text: string, { now, dateOrder }: Clock): number {
  const [, count, unit = ''] = /^\+?(\d{1,4})([hdwy])$/.exec(text.trim()) ?? [];
  const span = UNITS[unit];
  if (span) return shift(now, 'plus', { [span]: Number(count) });

  const iso = text
    .trim()
    .replace(/^(\d{4})[./](\d\d?)[./]/, '$1-$2-')
    .replace(NAMED_MONTH, (_, ...[day, name = '', year]: string[]) =>
      [year, MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1, day].join('-'),
    )
    .replace(YEAR_LAST, (_, ...[first = '', mark, second = '', year = '']: string[]) => {
      const order = dateOrder ?? (mark === '.' ? 'dmy' : evidentOrder(+first, +second));
      if (order) return (order === 'dmy' ? [year, second, first] : [year, first, second]).join('-');
      throw new IssuingError(
        `${what} ${quote(text)} could be either of two days: give --date-order, or write the year first`,
      );
    });
  const instant = parseTime(iso, FixedOffsetZone.utcInstance)?.instant;
  if (instant !== undefined) return instant;
  throw new IssuingError(
    `${what} ${quote(text)} is not a time such as 2027-06-30, 2027-06-30T17:00:00Z or 90d`,
  );
}

function evidentOrder(first: number, second: number): DateOrder | undefined {
  if (first > 12 || first === second) return 'dmy';
  return second > 12 ? 'mdy' : undefined;
}

export function readName(what: string, text: string): DistinguishedName {
  const refuse = (cause: string): IssuingError =>
    new IssuingError(`${what} ${quote(text)} is not a distinguished name: ${cause}`);
  const dn = attempt(parseDn, text);
  if (dn instanceof NameError) throw refuse(dn.message);
  if (dn.rdns.length === 0) throw refuse('it is empty');
  for (const { type, value } of dn.rdns.flat()) {
    if (!isOid(oidOfType(type))) throw refuse(`${quote(type)} is unknown, so write its OID`);
    if (value.trim() === '') throw refuse(`its ${type} is empty`);
    if (/\p{Cc}/u.test(value)) throw refuse(`its ${type} has a line break or control character`);
  }
  return dn;
}

export function readSteps(what: string, text: string): number {
  if (text.trim().toLowerCase() === 'unlimited') return Infinity;
  const steps = /^(\d{1,3})(?:[.,]0{1,2})?$/.exec(text.trim())?.[1];
  if (steps !== undefined) return Number(steps);
  throw new IssuingError(
    `${what} ${quote(text)} is not a number of steps up to 999, or "unlimited"`,
  );
}

export function readYesOrNo(what: string, text: string): boolean {
  if (/^(?:yes|y|true|1|x)$/i.test(text)) return true;
  if (/^(?:no|n|false|0)$/i.test(text)) return false;
  throw new IssuingError(`${what} ${quote(text)} is not yes or no`);
}

/** A URI, a DN or a host name. */
export function readTarget(what: string, text: string): GeneralName {
  if (/^https?:\/\/[^/]*\/./i.test(text)) {
    throw new IssuingError(`${what} ${quote(text)} has a path, but a target is a whole site`);
  }
  if (/^[a-z][a-z\d+.-]*:\S+$/i.test(text)) return { kind: 'uri', text };
  if (text.includes('=')) return readName(what, text);
  if (/^(?:\*\.)?[a-z\d-]+(?:\.[a-z\d-]+)*$/i.test(text)) return { kind: 'dns', text };
  throw new IssuingError(`${what} ${quote(text)} is not a host name, a URL or a DN`);
}

/** In the form that the readers give. OpenSSL writes colons and capitals. */
export function readSerial(what: string, text: string): string {
  const digits = text.toLowerCase().replace(/^0x|[:\s]/g, '');
  if (/^[\da-f]{1,40}$/.test(digits)) return digits.replace(/^0+(?=.)/, '');
  throw new IssuingError(`${what} ${quote(text)} is not a serial number in hexadecimal`);
}
