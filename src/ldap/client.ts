import type { Change, Client, Filter } from 'ldapts';
import { DEFAULT_TIMEOUT_SECONDS } from '../io/deadline.js';
import { Semaphore } from '../io/semaphore.js';
import type { DistinguishedName } from '../names/dn.js';
import { NameError } from '../names/errors.js';
import { Connection } from './connection.js';
import { LdapEntry } from './entry.js';
import { isResult, toLdapError } from './errors.js';
import { conflictIn, parseLdapUrl, type LdapOptions, type LdapUrl } from './server.js';

const PAGE_SIZE = 100;
const MAX_LOGIN_CONNECTIONS = 32;

export interface Search {
  readonly base: string;
  readonly filter: Filter;
  readonly attributes: string[];
}

/**
 * One directory server. It connects when first used, and again when it must.
 * Referrals are never followed. Every method rejects with an LdapError.
 */
export class LdapClient {
  readonly url: LdapUrl;
  readonly #options: LdapOptions;
  readonly #logins: Semaphore;
  #shared: Connection | undefined;

  /** @throws NameError */
  constructor(url: string, options: LdapOptions = {}) {
    this.url = parseLdapUrl(url);
    this.#options = options;
    const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = options;
    this.#logins = new Semaphore(MAX_LOGIN_CONNECTIONS, timeoutSeconds, toLdapError);
    const conflict = conflictIn(this.url, options);
    if (conflict) throw new NameError(conflict);
  }

  /** Undefined if this server does not hold the entry. */
  async read(dn: string, attributes: string[]): Promise<LdapEntry | undefined> {
    try {
      const { searchEntries } = await this.#ask((client) =>
        client.search(dn, { scope: 'base', attributes }),
      );
      return searchEntries[0] && new LdapEntry(searchEntries[0]);
    } catch (error) {
      if (isResult(error, 'referral')) this.#options.onReferral?.(this.url.origin, dn);
      if (isResult(error, 'noSuchObject', 'invalidDnSyntax', 'referral')) return undefined;
      throw error;
    }
  }

  /** For a few results. It sets no size limit, because ldapts hides that one was reached. */
  async search({ base, ...query }: Search): Promise<LdapEntry[]> {
    const { searchEntries } = await this.#ask((client) => client.search(base, query));
    return searchEntries.map((entry) => new LdapEntry(entry));
  }

  /** For any number of results. A server keeps one paged search to a connection. */
  async *searchInPages({ base, ...query }: Search): AsyncIterable<LdapEntry> {
    const connection = new Connection(this.url, this.#options);
    let pages: ReturnType<Client['searchPaginated']> | undefined;
    try {
      for (;;) {
        const page = await connection.run((client) => {
          pages ??= client.searchPaginated(base, { ...query, paged: { pageSize: PAGE_SIZE } });
          return pages.next();
        });
        if (page.done) return;
        yield* page.value.searchEntries.map((entry) => new LdapEntry(entry));
      }
    } finally {
      connection.close();
    }
  }

  /** The server makes all of the changes or none. */
  modify(dn: string, changes: Change[]): Promise<void> {
    return this.#connection().run((client) => client.modify(dn, changes));
  }

  /** Binds on a connection of its own, so that searches never run as the user. */
  async checkPassword(dn: DistinguishedName, password: string): Promise<boolean> {
    // Either makes the bind anonymous, and so successful. Some servers stop reading at a NUL.
    if (dn.steps.length === 0 || password === '' || password.includes('\0')) return false;
    return this.#logins.take(async () => {
      const anonymous = { ...this.#options, bindDn: undefined, bindPassword: undefined };
      const connection = new Connection(this.url, anonymous);
      try {
        await connection.run((client) => client.bind(dn.text, password));
        return true;
      } catch (error) {
        if (isRefusedLogin(error)) return false;
        throw error;
      } finally {
        connection.close();
      }
    });
  }

  close(): void {
    this.#shared?.close();
  }

  #connection(): Connection {
    if (!this.#shared || this.#shared.isClosed) {
      this.#shared = new Connection(this.url, this.#options);
    }
    return this.#shared;
  }

  async #ask<T>(question: (client: Client) => Promise<T>): Promise<T> {
    const connection = this.#connection();
    try {
      return await connection.run(question);
    } catch (error) {
      if (!connection.wasDropped) throw error;
      return this.#connection().run(question);
    }
  }
}

/** Servers differ in how they say that an account is locked, disabled or has no password. */
function isRefusedLogin(error: unknown): boolean {
  return isResult(
    error,
    'invalidCredentials',
    'inappropriateAuthentication',
    'constraintViolation',
    'unwillingToPerform',
    'noSuchObject',
  );
}
