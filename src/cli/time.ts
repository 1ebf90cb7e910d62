import type { Zone } from 'luxon';
import { parseTime } from '../policy/conditions/time.js';
import { quote } from '../text/phrases.js';
import { UsageError } from './outcome.js';

/** A time without a zone of its own is in `zone`. */
export function timeOf(text: string, zone: Zone): Date {
  const instant = parseTime(text, zone)?.instant;
  if (instant !== undefined) return new Date(instant);
  throw new UsageError(`--at ${quote(text)} is not a time such as 2027-01-31T09:00:00Z`);
}
