import type { Kysely } from 'kysely';
import type { Queries } from './backend.js';

/** Small enough that one batch holds up neither the event loop nor other writers. */
export const BATCH_ROWS = 500;

type AnyExpiring = Record<string, Record<string, unknown>>;

/** Deletes one batch of expired rows, and says how many that was. */
export async function deleteExpired(queries: Queries, table: string, key: string): Promise<number> {
  const db = queries as unknown as Kysely<AnyExpiring>;
  const now = Date.now();
  const batch = db.selectFrom(table).select(key).where('expires', '<=', now).limit(BATCH_ROWS);
  const { numDeletedRows } = await db
    .deleteFrom(table)
    .where(key, 'in', batch)
    // Checked again, since a row may be renewed meanwhile, or share its key's first column.
    .where('expires', '<=', now)
    .executeTakeFirstOrThrow();
  return Number(numDeletedRows);
}
