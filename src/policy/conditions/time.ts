import { DateTime, FixedOffsetZone, Info, type DurationLikeObject, type Zone } from 'luxon';

/** A moment, or a pattern of moments such as `*-*-*T9:00`. */
export interface Time {
  /** Year to second. Undefined is a wildcard. */
  readonly fields: readonly (number | undefined)[];
  readonly zone: Zone;
  /** Milliseconds since 1970, when the fields name exactly one moment. */
  readonly instant: number | undefined;
}

export type RelativeTime = DurationLikeObject;

const FIELD = String.raw`(\*|\d{1,2})`;
const TIME = new RegExp(
  String.raw`^(\*|\d{4})(?:-${FIELD}(?:-${FIELD}(?:[T ]${FIELD}(?::${FIELD}(?::${FIELD}(?:\.\d+)?)?)?)?)?)?` +
    String.raw`(Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?$`,
);
const FIELD_LIMITS = [9999, 12, 31, 24, 59, 59];

export function zoneNamed(name: string): Zone | undefined {
  // Luxon's "local" and "system" would make a policy mean different things on different machines.
  return Info.isValidIANAZone(name) ? Info.normalizeZone(name) : undefined;
}

export function parseTime(text: string, defaultZone: Zone): Time | undefined {
  const match = TIME.exec(text.trim());
  if (!match) return undefined;
  const fields = FIELD_LIMITS.map((_, index) => {
    const field = match[index + 1] ?? '0';
    return field === '*' ? undefined : Number(field);
  });
  if (FIELD_LIMITS.some((limit, index) => (fields[index] ?? 0) > limit)) return undefined;
  const zone = match[7] === undefined ? defaultZone : offsetZone(match[7]);

  const [year, month, day, hour, minute, second] = fields;
  if (fields.includes(undefined) || month === 0 || day === 0) {
    return { fields, zone, instant: undefined };
  }
  const moment = DateTime.fromObject({ year, month, day, hour, minute, second }, { zone });
  return moment.isValid ? { fields, zone, instant: moment.toMillis() } : undefined;
}

function offsetZone(text: string): Zone {
  const digits = text.slice(1).replace(':', '');
  const minutes = Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2));
  return FixedOffsetZone.instance(text.startsWith('-') ? -minutes : minutes);
}

export function timeAt(milliseconds: number, zone: Zone): Time {
  const instant = Math.floor(milliseconds / 1000) * 1000;
  return { fields: fieldsAt(instant, zone), zone, instant };
}

/** Field by field, skipping wildcards. A moment is read in the zone of the pattern it meets. */
export function compareTimes(a: Time, b: Time): number {
  if (a.instant !== undefined && b.instant !== undefined) return a.instant - b.instant;
  const left = a.instant === undefined ? a.fields : fieldsAt(a.instant, b.zone);
  const right = b.instant === undefined ? b.fields : fieldsAt(b.instant, a.zone);
  for (const [index, field] of left.entries()) {
    const other = right[index];
    if (field !== undefined && other !== undefined && field !== other) return field - other;
  }
  return 0;
}

function fieldsAt(instant: number, zone: Zone): number[] {
  const { year, month, day, hour, minute, second } = calendarAt(instant, zone);
  return [year, month, day, hour, minute, second];
}

/** A zone look-up costs more than a whole decision, and most ask about the same second. */
const lastAsked = new WeakMap<Zone, DateTime>();

export function calendarAt(instant: number, zone: Zone): DateTime {
  let calendar = lastAsked.get(zone);
  if (calendar?.toMillis() !== instant) {
    calendar = DateTime.fromMillis(instant, { zone });
    lastAsked.set(zone, calendar);
  }
  return calendar;
}

const RELATIVE_TIME =
  /^\+?(\d{1,4})(?:-(\d{1,4})(?:-(\d{1,4})(?:T(\d{1,4})(?::(\d{1,4})(?::(\d{1,4}))?)?)?)?)?$/;

/** Reads `+yy-mm-ddThh:mm:ss`, whose trailing fields are optional. */
export function parseRelativeTime(text: string): RelativeTime | undefined {
  const match = RELATIVE_TIME.exec(text.trim());
  if (!match) return undefined;
  const units = ['years', 'months', 'days', 'hours', 'minutes', 'seconds'];
  return Object.fromEntries(units.map((unit, index) => [unit, Number(match[index + 1] ?? 0)]));
}

export function shift(instant: number, direction: 'plus' | 'minus', by: RelativeTime): number {
  return DateTime.fromMillis(instant, { zone: 'utc' })[direction](by).toMillis();
}
