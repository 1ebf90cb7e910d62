import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Kysely, SelectQueryNode, type CompiledQuery, type QueryResult } from 'kysely';
import { SqliteAdapter, SqliteIntrospector, SqliteQueryCompiler } from 'kysely';
import { codeOf } from '../text/phrases.js';
import { Connection, driverOf, WAIT_MILLISECONDS, type Backend, type Value } from './backend.js';
import { StoreUnavailableError } from './errors.js';
import { Mutex } from './mutex.js';
import type { Tables } from './schema.js';
import { lockedTooLong, SqliteFile } from './sqlite-file.js';

/** With `normal`, a commit outlives the process at once, and a power cut after a checkpoint. */
const SETTINGS = 'pragma journal_mode = wal; pragma synchronous = normal; pragma foreign_keys = on';

export async function openSqlite(file: string): Promise<Backend> {
  createPrivately(file);
  const writer = new SqliteFile(file);
  await writer.command(SETTINGS).catch((error: unknown) => {
    writer.close();
    throw error;
  });
  const reader = new SqliteFile(file);
  const mutex = new Mutex();
  const connect = (): Promise<Connection> =>
    Promise.resolve(new SqliteConnection(reader, writer, mutex));
  const close = (): Promise<void> => {
    reader.close();
    writer.close();
    return Promise.resolve();
  };
  const db = new Kysely<Tables>({
    dialect: {
      createDriver: () => driverOf(connect, close),
      createAdapter: () => new SqliteAdapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (any) => new SqliteIntrospector(any),
    },
  });
  // A transaction already holds the only write lock that there is.
  return { db, lock: () => Promise.resolve() };
}

/** An existing file is never opened here: closing it would drop this process's locks on it. */
function createPrivately(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(file, '', { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

/** Reads have a handle of their own, so they never queue behind a write. */
class SqliteConnection extends Connection {
  #hasTurn = false;

  constructor(
    private readonly reader: SqliteFile,
    private readonly writer: SqliteFile,
    private readonly mutex: Mutex,
  ) {
    super();
  }

  async begin(): Promise<void> {
    const deadline = Date.now() + WAIT_MILLISECONDS;
    this.#hasTurn = await this.mutex.take(WAIT_MILLISECONDS);
    if (!this.#hasTurn) throw lockedTooLong();
    await this.writer.command('begin immediate', deadline);
  }

  async end(how: 'commit' | 'rollback'): Promise<void> {
    if (how === 'commit') await this.#inTransaction().command(how);
    else if (this.#hasTurn && this.writer.isInTransaction) await this.writer.command(how);
  }

  release(): void {
    if (this.#hasTurn) this.mutex.pass();
    this.#hasTurn = false;
  }

  protected async execute(
    { sql, query }: CompiledQuery,
    values: Value[],
  ): Promise<QueryResult<unknown>> {
    if (this.#hasTurn) return this.#inTransaction().query(sql, values);
    if (SelectQueryNode.is(query)) return this.reader.query(sql, values);
    // libsql leaves a write that met a lock half run, which fails every later commit. So even a
    // lone write takes the lock first.
    try {
      await this.begin();
      const result = await this.writer.query(sql, values);
      await this.end('commit');
      return result;
    } catch (error) {
      await this.end('rollback');
      throw error;
    } finally {
      this.release();
    }
  }

  /** After some faults SQLite rolls back by itself, and what followed would be committed alone. */
  #inTransaction(): SqliteFile {
    if (this.writer.isInTransaction) return this.writer;
    throw new StoreUnavailableError('the transaction was rolled back');
  }
}
