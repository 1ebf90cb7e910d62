import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { EntryError } from '../../io/errors.js';
import { sizeText } from '../../text/files.js';
import { EncodingError } from '../../x509/asn1.js';
import { mergeHoldings, tryReadingHoldings, type Holdings } from '../../x509/holdings.js';
import type { Entry } from './repository.js';
import { MAX_ENTRY_BYTES, MAX_ENTRY_VALUES, type FiledEntry } from './stored.js';

const KINDS = ['attributeCertificates', 'certificates', 'revocationLists'] as const;
const VALUES_PER_TURN = 16;

/** What one location holds under one name. */
export interface ParsedEntry extends Holdings, Pick<Entry, 'objectClasses' | 'unreadable'> {
  readonly bytes: number;
}

/** An entry past the limits is refused whole, since the part left out might revoke the rest. */
export async function parseEntry(source: string, raw: FiledEntry): Promise<ParsedEntry> {
  const values = KINDS.flatMap((kind) => (raw[kind] ?? []).map((value) => ({ kind, value })));
  const bytes = values.reduce((sum, { value }) => sum + value.length, 0);
  if (values.length > MAX_ENTRY_VALUES) {
    throw new EntryError(`the entry has more than ${MAX_ENTRY_VALUES} values`);
  }
  if (bytes > MAX_ENTRY_BYTES) {
    throw new EntryError(`the entry is over the limit of ${sizeText(MAX_ENTRY_BYTES)}`);
  }

  const found: Holdings[] = [];
  const unreadable: Entry['unreadable'][number][] = [];
  for (const [index, { kind, value }] of values.entries()) {
    if ((index + 1) % VALUES_PER_TURN === 0) await yieldToOthers();
    const holdings = tryReadingHoldings(value);
    if (holdings instanceof EncodingError) {
      const detail = `${raw.files?.get(value) ?? 'a value'} cannot be read: ${holdings.message}`;
      unreadable.push({ source, kind, detail });
    } else {
      found.push(holdings);
    }
  }
  return { ...mergeHoldings(found), objectClasses: raw.objectClasses ?? [], unreadable, bytes };
}
