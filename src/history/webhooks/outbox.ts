import { randomUUID } from 'node:crypto';
import { StoreBusyError } from '../../store/errors.js';
import type { Queries } from '../../store/store.js';
import { quote } from '../../text/phrases.js';
import type { AuditEvent, Outbox } from '../services.js';

/** After this, the process that held a call is taken to have died, and the call is sent. */
export const HOLD_MILLISECONDS = 10 * 60_000;
/** Counting a long queue is slow, so in between a process counts only its own calls. */
const RECOUNT_MILLISECONDS = 1000;

/** Queues calls in the caller's transaction, so that a call exists exactly if its cause does. */
export class StoredOutbox implements Outbox {
  readonly #rooms = new Map<string, { left: number; countedAt: number }>();

  /** @param limits For each webhook, the most calls that may wait. */
  constructor(private readonly limits: ReadonlyMap<string, number>) {}

  knows(webhook: string): boolean {
    return this.limits.has(webhook);
  }

  async requireRoom(db: Queries, webhook: string): Promise<void> {
    const limit = this.limits.get(webhook) ?? 0;
    let room = this.#rooms.get(webhook);
    if (!room || Math.abs(Date.now() - room.countedAt) >= RECOUNT_MILLISECONDS) {
      const { calls } = await db
        .selectFrom('webhook_calls')
        .select(({ fn }) => fn.countAll<number>().as('calls'))
        .where('webhook', '=', webhook)
        .executeTakeFirstOrThrow();
      room = { left: limit - calls, countedAt: Date.now() };
      this.#rooms.set(webhook, room);
    }
    if (room.left-- > 0) return;
    throw new StoreBusyError(
      `webhook ${quote(webhook)} has reached its maxQueued of ${limit} calls`,
    );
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
