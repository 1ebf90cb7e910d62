import { DateTime, Duration } from 'luxon';
import { quote } from '../text/phrases.js';
import { valueOf } from './tree.js';
import { refuse, type Tag } from './xml.js';

/** In milliseconds. Either is Infinity if the metadata does not say. */
export interface Lifetime {
  readonly validUntil: number;
  readonly cacheDuration: number;
}

export const UNLIMITED: Lifetime = { validUntil: Infinity, cacheDuration: Infinity };

/** An element can shorten the life that it inherits, but never extend it. @throws MetadataError */
export function lifetimeOf(element: { readonly tag: Tag }, outer: Lifetime): Lifetime {
  const written = valueOf(element, 'cacheDuration');
  const duration = written === undefined ? Infinity : Duration.fromISO(written).toMillis();
  if (Number.isNaN(duration)) {
    refuse(`its cacheDuration ${quote(written ?? '')} is not a duration such as PT6H`);
  }
  return {
    validUntil: Math.min(outer.validUntil, timeOf(element, 'validUntil') ?? Infinity),
    cacheDuration: Math.min(outer.cacheDuration, duration),
  };
}

/** @throws MetadataError */
export function timeOf(element: { readonly tag: Tag }, attribute: string): number | undefined {
  const written = valueOf(element, attribute);
  if (written === undefined) return undefined;
  const time = DateTime.fromISO(written, { zone: 'utc' });
  // A time of day alone would mean today, for ever.
  if (!time.isValid || !/^\d{4}-\d\d-\d\d/.test(written)) {
    refuse(`its ${attribute} ${quote(written)} is not a time such as 2030-01-31T12:00:00Z`);
  }
  return time.toMillis();
}

export function expiryText(validUntil: number): string {
  return `it expired at ${new Date(validUntil).toISOString()}`;
}

/** What tells two editions of the same metadata apart. */
export interface Edition extends Lifetime {
  /** From mdrpi:PublicationInfo. */
  readonly createdAt: number | undefined;
}

/** An old edition is validly signed too, and may hold a key that has since been withdrawn. */
export function refuseIfOlder(offered: Edition, held: Edition | undefined): void {
  if (!held) return;
  if (offered.createdAt !== undefined && held.createdAt !== undefined) {
    if (offered.createdAt < held.createdAt) refuse('it is older than the copy in use');
  } else if (Number.isFinite(held.validUntil) && held.validUntil > Date.now()) {
    if (offered.validUntil < held.validUntil) refuse('it is older than the copy in use');
    if (offered.validUntil === Infinity) refuse('it has no validUntil, unlike the copy in use');
  }
}

const MIN_REFRESH_MILLISECONDS = 60_000;

/** The metadata can bring a refresh forward, though not so far as to hammer its publisher. */
export function millisecondsToRefresh(lifetime: Lifetime, refreshSeconds: number): number {
  const wanted = Math.min(lifetime.cacheDuration, (lifetime.validUntil - Date.now()) / 2);
  return Math.min(refreshSeconds * 1000, Math.max(wanted, MIN_REFRESH_MILLISECONDS));
}
