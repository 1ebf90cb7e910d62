import { messageOf } from '../text/phrases.js';

/** A repository or another source is working, but cannot give this one entry. */
export class EntryError extends Error {
  override readonly name = 'EntryError';
}

/** A host with several addresses fails with an error that has no message of its own. */
export function networkFault(error: unknown): string {
  const causes: unknown[] = error instanceof AggregateError ? error.errors : [error];
  return causes.map(messageOf).join('; ').replace(/\s+/g, ' ');
}
