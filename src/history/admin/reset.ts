import type { Store } from '../../store/store.js';
import type { AuditEvent, AuditTrail, Transaction } from '../services.js';
import { findCounters, findUses, viewOfCounter, viewOfUse } from './inspect.js';
import type { CounterFilter, UseFilter } from './inspect.js';

/** Each row takes a lock, and PostgreSQL has room for some thousands in all. */
const BATCH_ROWS = 200;

/** Who resets, and why. */
export interface Warrant {
  readonly by: string;
  readonly host: string;
  /** Who called sudo, as the environment has it. */
  readonly sudoUser?: string | undefined;
  readonly reason?: string | undefined;
}

/** Removes history. What a transaction removes, it also writes to the audit trail. */
export class Reset {
  constructor(
    private readonly store: Store,
    private readonly trail: AuditTrail,
    private readonly warrant: Warrant,
  ) {}

  /** Says how many counters went back to 0. */
  counters(filter: CounterFilter): Promise<number> {
    const rows = findCounters(this.store, filter);
    return this.#remove('counters', filter, rows, async ({ db, lock }, batch) => {
      const ids = batch.map(({ id }) => id);
      await lock(...ids);
      const gone = await db.deleteFrom('counters').where('id', 'in', ids).returningAll().execute();
      return gone.map(viewOfCounter);
    });
  }

  /** Says how many uses were forgotten. A subject who joins the instance meanwhile stays in it. */
  uses(filter: UseFilter): Promise<number> {
    const rows = findUses(this.store, filter);
    return this.#remove('uses', filter, rows, async ({ db, lock }, batch) => {
      // Whole instances, as a last step does.
      await lock(...batch.map(({ instance }) => instance));
      const ids = batch.map(({ id }) => id);
      const gone = await db.deleteFrom('exercised').where('id', 'in', ids).returningAll().execute();
      return gone.map(viewOfUse);
    });
  }

  async #remove<Row>(
    what: string,
    { policy, subject }: Pick<AuditEvent, 'policy' | 'subject'>,
    rows: AsyncIterable<Row>,
    remove: (transaction: Transaction, batch: Row[]) => Promise<object[]>,
  ): Promise<number> {
    let count = 0;
    for await (const batch of inBatches(rows)) {
      count += await this.store.transaction(async (db, lock) => {
        const removed = await remove({ db, lock }, batch);
        if (removed.length === 0) return 0;
        const details = { ...this.warrant, [what]: removed };
        await this.trail.append({ db, lock }, { kind: 'reset', policy, subject, details });
        return removed.length;
      });
    }
    return count;
  }
}

async function* inBatches<Row>(rows: AsyncIterable<Row>): AsyncGenerator<Row[]> {
  const batch: Row[] = [];
  for await (const row of rows) if (batch.push(row) === BATCH_ROWS) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}
