import { setTimeout as sleep } from 'node:timers/promises';
import type { QueryResult } from 'kysely';
import Database from 'libsql';
import { LRUCache } from 'lru-cache';
import { messageOf } from '../text/phrases.js';
import { WAIT_MILLISECONDS, type Value } from './backend.js';
import { StoreBusyError, StoreUnavailableError } from './errors.js';

const PREPARED_STATEMENTS = 200;
const MAX_PAUSE_MILLISECONDS = 4;
const FAULT = /^SQLITE_(IOERR|FULL|CANTOPEN|CORRUPT|NOTADB|READONLY|PERM|NOMEM|PROTOCOL)/;

export const lockedTooLong = (): StoreBusyError =>
  new StoreBusyError(`the database stayed locked for ${WAIT_MILLISECONDS / 1000} seconds`);

/** One handle on a database file. SQLite's own wait for a lock blocks, so it is done here. */
export class SqliteFile {
  readonly #database: Database.Database;
  readonly #statements = new LRUCache<string, Database.Statement>({ max: PREPARED_STATEMENTS });

  constructor(file: string) {
    this.#database = new Database(file, { timeout: 0 });
  }

  get isInTransaction(): boolean {
    // libsql aborts the process when a closed handle is asked.
    return this.#database.open && this.#database.inTransaction;
  }

  async command(sql: string, deadline?: number): Promise<void> {
    await this.#patiently(() => this.#database.exec(sql), deadline);
  }

  query(sql: string, values: readonly Value[]): Promise<QueryResult<unknown>> {
    // libsql binds every number as a float, which makes 5 into "5.0" and spoils integer division.
    const bound = values.map((value) => (Number.isSafeInteger(value) ? BigInt(value ?? 0) : value));
    return this.#patiently(() => {
      const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
      this.#statements.set(sql, statement);
      if (statement.reader) return { rows: statement.all(bound) };
      return { rows: [], numAffectedRows: BigInt(statement.run(bound).changes) };
    });
  }

  close(): void {
    if (this.isInTransaction) this.#database.exec('rollback');
    this.#statements.clear();
    if (this.#database.open) this.#database.close();
  }

  async #patiently<T>(attempt: () => T, deadline = Date.now() + WAIT_MILLISECONDS): Promise<T> {
    for (;;) {
      if (!this.#database.open) throw new StoreUnavailableError('it has been closed');
      try {
        return attempt();
      } catch (error) {
        const { code = '' } = error as { code?: string };
        if (FAULT.test(code)) throw new StoreUnavailableError(messageOf(error));
        if (!code.startsWith('SQLITE_BUSY')) throw error;
      }
      if (Date.now() >= deadline) throw lockedTooLong();
      await sleep(Math.random() * MAX_PAUSE_MILLISECONDS);
    }
  }
}
