import { randomUUID } from 'node:crypto';
import type { Queries } from '../../store/store.js';
import type { AuditEvent, Outbox } from '../services.js';

/** After this, the process that held a call is taken to have died, and the call is sent. */
export const HOLD_MILLISECONDS = 10 * 60_000;

/** Queues calls in the caller's transaction, so that a call exists exactly if its cause does. */
export class StoredOutbox implements Outbox {
  readonly #names: ReadonlySet<string>;

  constructor(names: Iterable<string>) {
    this.#names = new Set(names);
  }

  knows(webhook: string): boolean {
    return this.#names.has(webhook);
  }

  async enqueue(
    db: Queries,
    webhook: string,
    event: AuditEvent,
    { held } = { held: false },
  ): Promise<string> {
    const id = randomUUID();
    const time = Date.now();
    const due = held ? time + HOLD_MILLISECONDS : time;
    const call = { id, webhook, event: JSON.stringify(event), time, due, attempts: 0 };
    await db
      .insertInto('webhook_calls')
      .values({ ...call, held: held ? 1 : 0 })
      .execute();
    return id;
  }

  /** A call that has been tried is left alone: its lease must stand, and its body stay the same. */
  async release(db: Queries, id: string): Promise<void> {
    await db
      .updateTable('webhook_calls')
      .set({ held: 0, due: Date.now() })
      .where('id', '=', id)
      .where('attempts', '=', 0)
      .execute();
  }

  async cancel(db: Queries, id: string): Promise<void> {
    await db.deleteFrom('webhook_calls').where('id', '=', id).execute();
  }
}
