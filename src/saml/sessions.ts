import { EventEmitter } from 'node:events';
import type { Store } from '../store/store.js';
import { subjectKey, type Login, type NameId } from './login.js';
import { digest } from './seal.js';

const MAX_RENEWAL_GAP_MILLISECONDS = 60_000;

export interface SessionLimits {
  readonly idleSeconds: number;
  readonly absoluteSeconds: number;
}

export interface LiveSession {
  readonly login: Login;
  /** Unless it is used again. */
  readonly expires: number;
  readonly bytes: number;
}

/** The sessions of all nodes. Only digests of their ids are stored, which are no use as cookies. */
export class Sessions extends EventEmitter<{ ended: [] }> {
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
    const row = await this.store.run((db) =>
      db
        .selectFrom('sessions')
        .select(['login', 'expires'])
        .where('id', '=', key)
        .executeTakeFirst(),
    );
    if (!row) return undefined;
    const login = JSON.parse(row.login) as Login;
    const renewed = this.#expiryIfUsedNow(login);
    let expires = Math.min(row.expires, renewed);
    if (expires <= Date.now()) return undefined;

    const gap = Math.min(MAX_RENEWAL_GAP_MILLISECONDS, (this.limits.idleSeconds * 1000) / 10);
    if (Math.abs(renewed - row.expires) >= gap) {
      expires = renewed;
      await this.store.run((db) =>
        db.updateTable('sessions').set({ expires }).where('id', '=', key).execute(),
      );
    }
    return { login, expires, bytes: row.login.length };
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

  #expiryIfUsedNow({ began, notOnOrAfter = Infinity }: Login): number {
    const { idleSeconds, absoluteSeconds } = this.limits;
    return Math.floor(
      Math.min(Date.now() + idleSeconds * 1000, began + absoluteSeconds * 1000, notOnOrAfter),
    );
  }
}
