import { EventEmitter } from 'node:events';
import { batched } from '../store/batch.js';
import type { Store } from '../store/store.js';
import { subjectKey, type Login, type NameId } from './login.js';
import { digest } from './seal.js';

const MAX_RENEWAL_GAP_MILLISECONDS = 60_000;

export interface SessionLimits {
  readonly idleSeconds: number;
  readonly absoluteSeconds: number;
}

/** All that it takes to use a session again without reading its login. */
export interface Ticket extends Pick<Login, 'began' | 'notOnOrAfter'> {
  readonly key: string;
}

export interface LiveSession {
  readonly login: Login;
  readonly ticket: Ticket;
  /** Unless it is used again. */
  readonly expires: number;
  readonly bytes: number;
}

/** The sessions of all nodes. Only digests of their ids are stored, which are no use as cookies. */
export class Sessions extends EventEmitter<{ ended: [] }> {
  readonly #readRows = batched((keys) =>
    this.store.run((db) =>
      byId(
        db
          .selectFrom('sessions')
          .select(['id', 'login', 'expires'])
          .where('id', 'in', keys)
          .execute(),
      ),
    ),
  );
  readonly #readExpiries = batched((keys) =>
    this.store.run((db) =>
      byId(db.selectFrom('sessions').select(['id', 'expires']).where('id', 'in', keys).execute()),
    ),
  );
  readonly #renew = batched((keys) => this.#setExpiry(keys, this.#idleLimit));

  constructor(
    private readonly store: Store,
    readonly limits: SessionLimits,
  ) {
    super();
  }

  /** A login never changes, so saving it again does nothing. */
  async save(id: string, login: Login): Promise<void> {
    const { provider, nameId, sessionIndex } = login;
    const row = {
      id: digest(id),
      subject: nameId ? subjectKey(provider, nameId) : null,
      session_index: sessionIndex === undefined ? null : digest(sessionIndex),
      login: JSON.stringify(login),
      expires: this.#expiryIfUsedNow(login),
    };
    await this.store.run((db) =>
      db
        .insertInto('sessions')
        .values(row)
        .onConflict((conflict) => conflict.doNothing())
        .execute(),
    );
  }

  /** Finds a session and puts off its idle limit, though only when that gains enough to write. */
  async use(id: string): Promise<LiveSession | undefined> {
    const key = digest(id);
    const row = (await this.#readRows(key)).get(key);
    if (!row) return undefined;
    const login = JSON.parse(row.login) as Login;
    const ticket = { key, began: login.began, notOnOrAfter: login.notOnOrAfter };
    const expires = await this.#putOff(ticket, row.expires);
    return expires === undefined ? undefined : { login, ticket, expires, bytes: row.login.length };
  }

  /** The same for a session that has been read before. Gives its expiry, unless it has ended. */
  async useAgain(ticket: Ticket): Promise<number | undefined> {
    const row = (await this.#readExpiries(ticket.key)).get(ticket.key);
    return row && this.#putOff(ticket, row.expires);
  }

  async end(id: string): Promise<void> {
    const { numDeletedRows } = await this.store.run((db) =>
      db.deleteFrom('sessions').where('id', '=', digest(id)).executeTakeFirstOrThrow(),
    );
    if (numDeletedRows > 0n) this.emit('ended');
  }

  /** Ends the user's sessions, but not those known to have other indexes than any given. Counts them. */
  async endAtProvider(provider: string, nameId: NameId, indexes: string[]): Promise<number> {
    const digests = indexes.map((index) => digest(index));
    const { numDeletedRows } = await this.store.run((db) => {
      const all = db.deleteFrom('sessions').where('subject', '=', subjectKey(provider, nameId));
      if (digests.length === 0) return all.executeTakeFirstOrThrow();
      return all
        .where((eb) => eb('session_index', 'in', digests).or('session_index', 'is', null))
        .executeTakeFirstOrThrow();
    });
    if (numDeletedRows > 0n) this.emit('ended');
    return Number(numDeletedRows);
  }

  async #putOff(ticket: Ticket, stored: number): Promise<number | undefined> {
    const renewed = this.#expiryIfUsedNow(ticket);
    const expires = Math.min(stored, renewed);
    if (expires <= Date.now()) return undefined;

    const gap = Math.min(MAX_RENEWAL_GAP_MILLISECONDS, (this.limits.idleSeconds * 1000) / 10);
    if (Math.abs(renewed - stored) < gap) return expires;
    const isLastRenewal = renewed === this.#absoluteLimit(ticket);
    await (isLastRenewal ? this.#setExpiry([ticket.key], renewed) : this.#renew(ticket.key));
    return renewed;
  }

  async #setExpiry(keys: string[], expires: number): Promise<void> {
    await this.store.run((db) =>
      db.updateTable('sessions').set({ expires }).where('id', 'in', keys).execute(),
    );
  }

  #expiryIfUsedNow(login: Omit<Ticket, 'key'>): number {
    return Math.min(this.#idleLimit, this.#absoluteLimit(login));
  }

  get #idleLimit(): number {
    return Math.floor(Date.now() + this.limits.idleSeconds * 1000);
  }

  #absoluteLimit({ began, notOnOrAfter = Infinity }: Omit<Ticket, 'key'>): number {
    return Math.floor(Math.min(began + this.limits.absoluteSeconds * 1000, notOnOrAfter));
  }
}

async function byId<Row extends { id: string }>(rows: Promise<Row[]>): Promise<Map<string, Row>> {
  return new Map((await rows).map((row) => [row.id, row]));
}
