import type { Store } from '../../store/store.js';
import { digestOf } from '../keys.js';
import type { AuditEvent } from '../services.js';
import type { Row } from './chain.js';
import { holderOf } from './trail.js';

const PAGE_ROWS = 500;
/** The most records that one statement looks through, so that none meets the store's time limit. */
const WINDOW_ROWS = 50_000;

export interface AuditQuery {
  readonly subject?: string | undefined;
  readonly requestId?: string | undefined;
  readonly kind?: string | undefined;
  /** A target, which also stands for the URLs below it. */
  readonly target?: string | undefined;
  readonly since?: number | undefined;
  /** Not included. */
  readonly until?: number | undefined;
  readonly limit?: number | undefined;
  readonly newestFirst?: boolean | undefined;
}

export interface AuditRecord extends AuditEvent {
  readonly sequence: number;
  readonly time: Date;
}

/** Reads a page at a time. It does not verify what it reads. */
export async function* searchTrail(store: Store, query: AuditQuery): AsyncGenerator<AuditRecord> {
  const { kind, target, limit = Infinity } = query;
  let found = 0;
  for await (const row of rowsFor(store, query)) {
    const record = recordOf(row);
    if (kind !== undefined && record.kind !== kind) continue;
    if (target !== undefined && !isWithin(record.target ?? '', target)) continue;
    yield record;
    if (++found >= limit) return;
  }
}

async function* rowsFor(store: Store, query: AuditQuery): AsyncGenerator<Row> {
  const { subject, requestId, since, until, newestFirst } = query;
  const [order, beyond, upTo, step] = newestFirst
    ? (['desc', '<', '>=', -WINDOW_ROWS] as const)
    : (['asc', '>', '<=', WINDOW_ROWS] as const);
  const pageAfter = (passed: number): Promise<{ rows: Row[]; end: number } | undefined> =>
    store.run(async (db) => {
      let rest = db.selectFrom('audit_records').selectAll().where('sequence', beyond, passed);
      if (subject !== undefined) rest = rest.where('holder', '=', holderOf(subject));
      if (requestId !== undefined) rest = rest.where('request', '=', digestOf(requestId));
      rest = rest.orderBy('sequence', order);
      const next = await rest.limit(1).executeTakeFirst();
      if (!next) return undefined;

      if (since !== undefined) rest = rest.where('time', '>=', since);
      if (until !== undefined) rest = rest.where('time', '<', until);
      const edge = next.sequence + step;
      const rows = await rest.where('sequence', upTo, edge).limit(PAGE_ROWS).execute();
      return { rows, end: rows[PAGE_ROWS - 1]?.sequence ?? edge };
    });

  const start = newestFirst ? Number.MAX_SAFE_INTEGER : 0;
  for (let page = await pageAfter(start); page; page = await pageAfter(page.end)) yield* page.rows;
}

/** A damaged record is shown as it is, so that it hides neither itself nor those after it. */
function recordOf({ sequence, time, event }: Row): AuditRecord {
  const place = { sequence, time: new Date(time) };
  try {
    return { ...place, ...(JSON.parse(event) as AuditEvent) };
  } catch {
    return { ...place, kind: 'unreadable', details: { event } };
  }
}

function isWithin(target: string, root: string): boolean {
  return `${target}/`.startsWith(root.endsWith('/') ? root : `${root}/`);
}
