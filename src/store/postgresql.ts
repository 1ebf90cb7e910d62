import { createHash } from 'node:crypto';
import { Kysely, sql, type CompiledQuery, type QueryResult } from 'kysely';
import { PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from 'kysely';
import pg from 'pg';
import { messageOf } from '../text/phrases.js';
import { Connection, driverOf, WAIT_MILLISECONDS } from './backend.js';
import type { Backend, LockKey, Queries, Value } from './backend.js';
import { StoreBusyError, StoreUnavailableError } from './errors.js';
import type { Tables } from './schema.js';

const MAX_CONNECTIONS = 8;
/** SQLSTATE: a deadlock, a lock not granted, a statement timed out. */
const CONTENTION = /^(40|55P03|57014)/;
/** SQLSTATE: the connection, a read-only standby, a timed-out session, resources, a shutdown. */
const FAULT = /^(08|25006|25P03|53|57|58)/;
/** All that pg says when every connection of the pool stayed in use. */
const POOL_EXHAUSTED = 'timeout exceeded when trying to connect';

export function openPostgresql(url: string): Backend {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  types.setTypeParser(pg.types.builtins.NUMERIC, Number);
  const pool = new pg.Pool({
    connectionString: url,
    fallback_application_name: 'permis',
    types,
    max: MAX_CONNECTIONS,
    allowExitOnIdle: true,
    keepAlive: true,
    connectionTimeoutMillis: WAIT_MILLISECONDS,
    statement_timeout: WAIT_MILLISECONDS,
    // For a server that has fallen silent, and so cannot report its own time-out.
    query_timeout: WAIT_MILLISECONDS + 1000,
    // A node that freezes must not keep its locks.
    idle_in_transaction_session_timeout: 2 * WAIT_MILLISECONDS,
  });
  // The pool drops a broken connection, and the next query reports a fault that lasts.
  const ignore = (): void => undefined;
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));

  const connect = async (): Promise<Connection> => {
    try {
      return new PostgresqlConnection(await pool.connect());
    } catch (error) {
      if (messageOf(error) !== POOL_EXHAUSTED) throw unavailable(error);
      throw new StoreBusyError(`all ${MAX_CONNECTIONS} connections stayed in use`);
    }
  };
  const db = new Kysely<Tables>({
    dialect: {
      createDriver: () => driverOf(connect, () => pool.end()),
      createAdapter: () => new PostgresAdapter(),
      createQueryCompiler: () => new PostgresQueryCompiler(),
      createIntrospector: (any) => new PostgresIntrospector(any),
    },
  });
  return { db, lock };
}

/** In one order everywhere, so that two callers cannot each hold what the other wants. */
async function lock(transaction: Queries, keys: readonly LockKey[]): Promise<void> {
  const names = new Set(keys.map((key) => (typeof key === 'string' ? key : key.shared)));
  for (const name of [...names].sort()) {
    const id = createHash('sha256').update(name).digest().readBigInt64BE();
    const take = keys.includes(name)
      ? sql`select pg_advisory_xact_lock(${id})`
      : sql`select pg_advisory_xact_lock_shared(${id})`;
    await take.execute(transaction);
  }
}

/** A host with several addresses fails with an AggregateError, which has a code and no message. */
function unavailable(error: unknown): StoreUnavailableError {
  return new StoreUnavailableError(messageOf(error) || String((error as { code?: string }).code));
}

class PostgresqlConnection extends Connection {
  #isBroken = false;

  constructor(private readonly client: pg.PoolClient) {
    super();
  }

  /** Whatever the server's default, a read that follows a lock must see the last holder's work. */
  async begin(): Promise<void> {
    await this.#send('begin isolation level read committed');
  }

  async end(how: 'commit' | 'rollback'): Promise<void> {
    // Dropping the connection rolls back.
    if (how === 'rollback' && this.#isBroken) return;
    const { command } = await this.#send(how);
    if (command !== how.toUpperCase()) throw new Error('a failed statement undid the transaction');
  }

  release(): void {
    this.client.release(this.#isBroken);
  }

  protected async execute(query: CompiledQuery, values: Value[]): Promise<QueryResult<unknown>> {
    const { rows, rowCount } = await this.#send(query.sql, values);
    return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
  }

  async #send(text: string, values?: Value[]): Promise<pg.QueryResult> {
    try {
      return await this.client.query(text, values);
    } catch (error) {
      if (error instanceof pg.DatabaseError) {
        if (CONTENTION.test(error.code ?? '')) throw new StoreBusyError(error.message);
        if (!FAULT.test(error.code ?? '')) throw error;
      }
      this.#isBroken = true;
      throw unavailable(error);
    }
  }
}
