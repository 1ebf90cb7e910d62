import { DateTime } from 'luxon';
import { searchTrail } from '../../history/audit/search.js';
import { formatName, parseName } from '../../names/name.js';
import { quote } from '../../text/phrases.js';
import { list } from '../listing.js';
import { UsageError } from '../outcome.js';
import { withStore, type StoreOptions } from '../with-store.js';

export interface SearchOptions extends StoreOptions {
  readonly subject?: string;
  readonly requestId?: string;
  readonly kind?: string;
  readonly target?: string;
  readonly since?: string;
  readonly until?: string;
  readonly limit?: string;
  readonly newestFirst?: true;
}

export function search(options: SearchOptions): Promise<number> {
  const { target, since, until, limit } = options;
  if (limit !== undefined && !/^[1-9]\d*$/.test(limit)) {
    throw new UsageError(`--limit ${quote(limit)} is not a whole number from 1 up`);
  }
  const query = {
    ...options,
    target: target === undefined ? undefined : formatName(parseName(target)),
    since: instantOf('--since', since),
    until: instantOf('--until', until),
    limit: Number(limit ?? Infinity),
  };
  return withStore(options.config, (store) =>
    list(searchTrail(store, query), options.json, (record) => [
      record.sequence,
      record.time.toJSON(),
      record.kind,
      record.subject,
      record.action,
      record.target,
      record.requestId,
      JSON.stringify(record.details),
    ]),
  );
}

function instantOf(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const time = DateTime.fromISO(text.trim().replace(' ', 'T'), { zone: 'utc' });
  if (time.isValid) return time.toMillis();
  throw new UsageError(`${option} ${quote(text)} is not a time such as 2027-01-31T09:00:00Z`);
}
