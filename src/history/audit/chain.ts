import type { Tables } from '../../store/schema.js';
import type { Queries } from '../../store/store.js';
import type { AuditKey } from './keyring.js';

export type Row = Tables['audit_records'];
export type Mark = Tables['audit_marks'];
/** Names one record, and through it all those before. */
export type Pin = Pick<Row, 'sequence' | 'mac'>;

/** What the first record of all follows. */
export const NO_LINK = '';

/**
 * Each record is chained to the seal that the head had before it. That seal is then overwritten,
 * and only the key can make it again. So nobody can move the head back to an earlier record, and
 * whatever is appended to a forged head shows the forgery for good.
 */
export function macOf(key: AuditKey, link: string, row: Omit<Row, 'mac'>): string {
  const { sequence, time, request, holder, event } = row;
  return key.sign('record', link, sequence, time, request, holder, event);
}

export function markOf(name: Mark['name'], key: AuditKey, { sequence, mac }: Pin): Mark {
  return { name, sequence, key_id: key.id, mac, seal: key.sign(name, sequence, mac) };
}

export async function writeMark(db: Queries, mark: Mark): Promise<void> {
  await db
    .insertInto('audit_marks')
    .values(mark)
    .onConflict((conflict) => conflict.column('name').doUpdateSet(mark))
    .execute();
}

export interface Ends {
  readonly head: Mark | undefined;
  readonly anchor: Mark | undefined;
  /** The lowest and highest numbers of the records that are there. */
  readonly first: number | undefined;
  readonly last: number | undefined;
}

/** One statement, so that it sees one moment, whatever is being written. */
export async function readEnds(db: Queries): Promise<Ends> {
  const numbers = db.selectFrom('audit_records').select('sequence').limit(1);
  const span = db.selectNoFrom([
    numbers.orderBy('sequence').as('first'),
    numbers.orderBy('sequence', 'desc').as('last'),
  ]);
  const rows = await db
    .selectFrom(span.as('span'))
    .leftJoin('audit_marks', (join) => join.onTrue())
    .selectAll()
    .execute();
  // A row that has a name has the rest of its mark.
  const named = (name: Mark['name']): Mark | undefined =>
    rows.find((row) => row.name === name) as Mark | undefined;
  const [first, last] = [rows[0]?.first ?? undefined, rows[0]?.last ?? undefined];
  return { head: named('head'), anchor: named('anchor'), first, last };
}

export function readRows(
  db: Queries,
  after: number,
  through: number,
  limit: number,
): Promise<Row[]> {
  return db
    .selectFrom('audit_records')
    .selectAll()
    .where('sequence', '>', after)
    .where('sequence', '<=', through)
    .orderBy('sequence')
    .limit(limit)
    .execute();
}
