import type { CompiledQuery, DatabaseConnection, Driver, Kysely, QueryResult } from 'kysely';
import type { Tables } from './schema.js';

/** The longest wait for a connection, a lock or one statement. */
export const WAIT_MILLISECONDS = 5000;

/** What queries are built on. */
export type Queries = Kysely<Tables>;

/** A `shared` key may have many holders, and keeps out only those who want it to themselves. */
export type LockKey = string | { readonly shared: string };

/** An open database. Its queries throw StoreUnavailableError for a fault that is not their own. */
export interface Backend {
  readonly db: Queries;
  /** Holds the keys until the transaction ends. */
  lock(transaction: Queries, keys: readonly LockKey[]): Promise<void>;
}

export type Value = string | number | bigint | null;

/** One borrower's hold on the database, for a statement or a transaction. */
export abstract class Connection implements DatabaseConnection {
  abstract begin(): Promise<void>;
  abstract end(how: 'commit' | 'rollback'): Promise<void>;
  abstract release(): void;
  protected abstract execute(query: CompiledQuery, values: Value[]): Promise<QueryResult<unknown>>;

  async executeQuery<Row>(query: CompiledQuery): Promise<QueryResult<Row>> {
    return (await this.execute(query, query.parameters.map(portable))) as QueryResult<Row>;
  }

  streamQuery(): never {
    throw new TypeError('the store does not stream; read a page at a time');
  }
}

export function driverOf(connect: () => Promise<Connection>, close: () => Promise<void>): Driver {
  return {
    init: () => Promise.resolve(),
    acquireConnection: connect,
    beginTransaction: (connection: Connection) => connection.begin(),
    commitTransaction: (connection: Connection) => connection.end('commit'),
    rollbackTransaction: (connection: Connection) => connection.end('rollback'),
    releaseConnection: (connection: Connection) => {
      connection.release();
      return Promise.resolve();
    },
    destroy: close,
  };
}

/**
 * Lets through only what both databases treat alike. libsql aborts the process on a boolean, and
 * cuts text short at a NUL, which PostgreSQL refuses.
 */
function portable(value: unknown): Value {
  if (value === null || typeof value === 'bigint') return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'string' && !value.includes('\0')) return value;
  throw new TypeError('the store takes only finite numbers, null, and text without NUL');
}
