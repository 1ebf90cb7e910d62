import { WAIT_MILLISECONDS } from '../../store/backend.js';
import type { Tables } from '../../store/schema.js';
import type { Store } from '../../store/store.js';
import { post, type Webhook } from './post.js';

/** For each webhook, in each process. */
export const CALLS_AT_ONCE = 4;
const FIRST_RETRY_MILLISECONDS = 1000;
const LAST_RETRY_MILLISECONDS = 3600_000;
/** A lease outlasts the call's time-out by enough to be taken and given back in a busy store. */
const LEASE_MARGIN_MILLISECONDS = 3 * WAIT_MILLISECONDS;

type Call = Tables['webhook_calls'];

export interface Failure {
  readonly webhook: string;
  readonly call: string;
  readonly attempts: number;
  readonly reason: string;
  readonly retrySeconds: number;
}

export function backOff(attempts: number): number {
  return Math.min(FIRST_RETRY_MILLISECONDS * 2 ** (attempts - 1), LAST_RETRY_MILLISECONDS);
}

/** Delivers the calls of one webhook, at least once each. */
export class Courier {
  constructor(
    private readonly store: Store,
    private readonly webhook: Webhook,
    private readonly onFailure: (failure: Failure) => void,
  ) {}

  /** Sends a few of the calls that are due, and says whether any got through. */
  async deliver(): Promise<boolean> {
    const sending = (await this.#lease()).map((call) => this.#send(call));
    // Even if the store fails one of them, no more may start until the others have ended.
    await Promise.allSettled(sending);
    return (await Promise.all(sending)).includes(true);
  }

  #lease(): Promise<Call[]> {
    const { name, timeoutSeconds } = this.webhook;
    return this.store.run(async (db) => {
      const due = await db
        .selectFrom('webhook_calls')
        .select('id')
        .where('webhook', '=', name)
        .where('due', '<=', Date.now())
        .orderBy('due')
        .limit(CALLS_AT_ONCE)
        .execute();
      if (due.length === 0) return [];
      const ids = due.map(({ id }) => id);
      const now = Date.now();
      const until = now + Math.ceil(timeoutSeconds * 1000) + LEASE_MARGIN_MILLISECONDS;
      // Of several nodes that saw a call, only the first still finds it due.
      return db
        .updateTable('webhook_calls')
        .set((row) => ({ due: until, attempts: row('attempts', '+', 1) }))
        .where('id', 'in', ids)
        .where('due', '<=', now)
        .returningAll()
        .execute();
    });
  }

  async #send(call: Call): Promise<boolean> {
    const { id, webhook, attempts } = call;
    const reason = await post(this.webhook, id, bodyOf(call));
    if (reason === undefined) {
      await this.store.run((db) => db.deleteFrom('webhook_calls').where('id', '=', id).execute());
      return true;
    }
    const wait = backOff(attempts);
    this.onFailure({ webhook, call: id, attempts, reason, retrySeconds: wait / 1000 });
    await this.store.run((db) =>
      db
        .updateTable('webhook_calls')
        .set({ due: Date.now() + wait })
        .where('id', '=', id)
        // Unless the lease ran out, and another node has taken the call.
        .where('attempts', '=', attempts)
        .execute(),
    );
    return false;
  }
}

function bodyOf({ id, webhook, time, event, held }: Call): string {
  const envelope = { id, webhook, time: new Date(time), ...(held && { unconfirmed: true }) };
  return JSON.stringify({ ...envelope, ...(JSON.parse(event) as object) });
}

/** How many calls wait for each webhook, configured or not. */
export function countCalls(store: Store): Promise<{ webhook: string; calls: number }[]> {
  return store.run((db) =>
    db
      .selectFrom('webhook_calls')
      .select(({ fn }) => ['webhook', fn.countAll<number>().as('calls')])
      .groupBy('webhook')
      .execute(),
  );
}
