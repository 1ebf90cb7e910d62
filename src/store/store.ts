import { EventEmitter } from 'node:events';
import type { Backend, LockKey, Queries } from './backend.js';
import { StoreBusyError, StoreUnavailableError } from './errors.js';
import { BATCH_ROWS, deleteExpired } from './expiry.js';
import { describeLocation, type StoreLocation } from './location.js';
import type { Migration } from './migrate.js';
import { MIGRATIONS } from './migrations.js';
import { openBackend } from './open.js';
import { EXPIRING } from './schema.js';

export type { LockKey, Queries };

/** Waits for the keys, and holds them against every process until the transaction ends. */
export type Lock = (...keys: LockKey[]) => Promise<void>;

export interface StoreHealth {
  readonly isUp: boolean;
  readonly detail?: string;
}

export interface StoreOptions {
  readonly migrations?: readonly Migration[];
  readonly retryMilliseconds?: number;
  readonly sweepMilliseconds?: number;
}

interface Events {
  /** When it first opens or fails to, and on each change after that. */
  health: [StoreHealth];
  sweepFailed: [unknown];
}

/**
 * What all workers and machines share. It is opened on first use. While it is down, every call
 * throws StoreUnavailableError at once, and it tries to reopen by itself.
 */
export class Store extends EventEmitter<Events> {
  /** Safe to log. */
  readonly name: string;
  readonly #options: Required<StoreOptions>;
  readonly #secrets = new Map<string, string>();
  readonly #running = new Set<Promise<unknown>>();
  #backend: Promise<Backend> | undefined;
  #outage: StoreUnavailableError | undefined;
  /** The next sweep while it is up, and the next attempt to reopen while it is down. */
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(
    readonly location: StoreLocation,
    options: StoreOptions = {},
  ) {
    super();
    this.name = describeLocation(location);
    const defaults = { migrations: MIGRATIONS, retryMilliseconds: 1000, sweepMilliseconds: 60_000 };
    this.#options = { ...defaults, ...options };
  }

  /** Each statement of the work stands alone. */
  run<T>(work: (db: Queries) => Promise<T>): Promise<T> {
    return this.#use(({ db }) => work(db));
  }

  /**
   * Committed when the promise resolves, and undone if the work throws. To read and then write,
   * first `lock` all the keys concerned in one call. The work should await only its own `db`,
   * since others are waiting. A connection lost during the commit leaves the outcome unknown.
   */
  transaction<T>(work: (db: Queries, lock: Lock) => Promise<T>): Promise<T> {
    return this.#use((backend) =>
      backend.db.transaction().execute((db) => work(db, (...keys) => backend.lock(db, keys))),
    );
  }

  /**
   * The first value that any node offered under this name, remembered from then on. To rotate a
   * secret, put the period in its name, and say when the old one `expires`.
   */
  async secret(
    name: string,
    generate: () => string | Promise<string>,
    expires: number | null = null,
  ): Promise<string> {
    const value =
      this.#secrets.get(name) ??
      (await this.run(async (db) => {
        const stored = db.selectFrom('secrets').select('value').where('name', '=', name);
        const found = await stored.executeTakeFirst();
        if (found) return found.value;
        const offer = db.insertInto('secrets').values({ name, value: await generate(), expires });
        await offer.onConflict((conflict) => conflict.doNothing()).execute();
        return (await stored.executeTakeFirstOrThrow()).value;
      }));
    this.#secrets.set(name, value);
    return value;
  }

  /** Deletes expired rows. An open store does so by itself. */
  async sweep(): Promise<void> {
    for (const [table, key] of Object.entries(EXPIRING)) {
      let deleted;
      do deleted = await this.run((db) => deleteExpired(db, table, key));
      while (deleted >= BATCH_ROWS);
    }
  }

  /** Lets work that has begun finish, and refuses any more. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    await Promise.allSettled(this.#running);
    await this.#disconnect();
  }

  async #use<T>(work: (backend: Backend) => Promise<T>): Promise<T> {
    if (this.#isClosed) throw new StoreUnavailableError('it has been closed');
    if (this.#outage) throw this.#outage;
    const backend = (this.#backend ??= this.#open());
    const running = backend.then(work);
    this.#running.add(running);
    try {
      return await running;
    } catch (error) {
      const isOutage = error instanceof StoreUnavailableError && !(error instanceof StoreBusyError);
      // A straggler from before a recovery says nothing about the new connections.
      if (isOutage && backend === this.#backend) this.#goDown(error);
      throw error;
    } finally {
      this.#running.delete(running);
    }
  }

  async #open(): Promise<Backend> {
    const backend = await openBackend(this.location, this.#options.migrations);
    this.#outage = undefined;
    this.emit('health', { isUp: true });
    this.#sweepLater();
    return backend;
  }

  #goDown(outage: StoreUnavailableError): void {
    if (outage.detail !== this.#outage?.detail) {
      this.emit('health', { isUp: false, detail: outage.detail });
    }
    this.#outage = outage;
    void this.#disconnect();
    this.#after(this.#options.retryMilliseconds, () => {
      this.#backend = this.#open();
      this.#backend.catch((error: unknown) => this.#goDown(error as StoreUnavailableError));
    });
  }

  /** Work in progress keeps its connections until it ends. */
  async #disconnect(): Promise<void> {
    const backend = this.#backend;
    this.#backend = undefined;
    await Promise.allSettled(this.#running);
    await backend?.then(({ db }) => db.destroy()).catch(() => undefined);
  }

  #sweepLater(): void {
    this.#after(this.#options.sweepMilliseconds, () => {
      void this.sweep()
        .catch((error: unknown) => {
          if (!(error instanceof StoreUnavailableError)) this.emit('sweepFailed', error);
        })
        .then(() => {
          if (!this.#outage) this.#sweepLater();
        });
    });
  }

  #after(milliseconds: number, action: () => void): void {
    clearTimeout(this.#timer);
    if (!this.#isClosed) this.#timer = setTimeout(action, milliseconds).unref();
  }
}
