import type { Lock, Queries, Store } from '../store/store.js';

/** A transaction that others may add their own writes to. */
export interface Transaction {
  readonly db: Queries;
  readonly lock: Lock;
}

export interface AuditEvent {
  /** Such as `decision`, `obligation`, `undone`, `reset` or `alert`. */
  readonly kind: string;
  readonly requestId?: string | undefined;
  readonly policy?: string | undefined;
  /** The DN, else the user name. */
  readonly subject?: string | undefined;
  readonly action?: string | undefined;
  readonly target?: string | undefined;
  readonly details: Readonly<Record<string, unknown>>;
}

export interface AuditTrail {
  /** Call it after taking any other lock: it takes the trail's own. */
  append(transaction: Transaction, event: AuditEvent): Promise<void>;
}

/** Webhook calls, kept in the store until they have been delivered. */
export interface Outbox {
  knows(webhook: string): boolean;
  /** @throws StoreBusyError if too many calls wait. A call that is owed is queued all the same. */
  requireRoom(db: Queries, webhook: string): Promise<void>;
  /** Returns the call's id. A `held` call waits to be released, but not for ever. */
  enqueue(
    db: Queries,
    webhook: string,
    event: AuditEvent,
    options?: { held: boolean },
  ): Promise<string>;
  release(db: Queries, id: string): Promise<void>;
  cancel(db: Queries, id: string): Promise<void>;
}

/** Where history is kept, and what carries out the obligations that outlive a request. */
export interface HistoryServices {
  readonly store: Store;
  readonly audit?: AuditTrail | undefined;
  readonly outbox?: Outbox | undefined;
}
