import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { StoreBusyError, StoreUnavailableError } from '../../src/store/errors.js';
import { scratchDatabase, scratchStore } from '../../src/store/testing/scratch.js';
import { ROOT } from '../support/cli.js';
import { send } from '../support/http.js';
import { startOrigin } from '../support/origin.js';
import { startGatewayFor } from '../support/proxied.js';
import { cleanUp, onCleanUp } from '../support/scratch.js';
import { until } from '../support/until.js';
import { startPostgresql } from './servers/postgresql.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

let server: Awaited<ReturnType<typeof startPostgresql>>;
beforeAll(async () => void (server = await startPostgresql()), SET_UP_MILLISECONDS);
afterAll(cleanUp);

/** A process that runs the script on its own `store` when told to go, and prints lines. */
async function startNode(database: string, script: string) {
  const program = `
    import { once } from 'node:events';
    import { parseStoreLocation } from './location.js';
    import { Store } from './store.js';
    const store = new Store(parseStoreLocation(process.env.STORE));
    console.log('waiting');
    await once(process.stdin.resume(), 'end');
    ${script}
    await store.close();`;
  const child = spawn(process.execPath, ['--input-type=module', '--eval', program], {
    cwd: join(ROOT, 'dist/store'),
    env: { STORE: database },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  onCleanUp(() => child.kill('SIGKILL'));
  const lines = [];
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  await until(() => lines.shift());
  return { child, lines, exited, go: () => child.stdin.end() };
}

const COUNT = `
  await store.secret('count', () => '0');
  const count = () => store.transaction(async (db, lock) => {
    await lock('count');
    const { value } = await db.selectFrom('secrets').select('value').executeTakeFirst();
    await db.updateTable('secrets').set({ value: String(Number(value) + 1) }).execute();
    return Number(value) + 1;
  });`;

describe.each([
  ['SQLite', scratchDatabase],
  ['PostgreSQL', () => server.newDatabase()],
])('separate processes on %s', (_name, newDatabase) => {
  async function race(database: string, script: string) {
    const nodes = await Promise.all([1, 2, 3, 4].map(() => startNode(database, script)));
    for (const { go } of nodes) go();
    return nodes;
  }

  test('migrate an empty database together, and agree on one secret', async () => {
    const script = `console.log(await store.secret('key', () => 'from ' + process.pid));`;
    const nodes = await race(await newDatabase(), script);
    await Promise.all(nodes.map(({ exited }) => exited));
    const [first] = nodes[0].lines;
    expect(first).toMatch(/^from \d+$/);
    expect(nodes.flatMap(({ lines }) => lines)).toEqual([first, first, first, first]);
  });

  test('never count a number twice, and lose no commit to kill -9', async () => {
    const database = await newDatabase();
    const nodes = await race(database, `${COUNT} for (;;) console.log(String(await count()));`);
    await until(() => nodes.every(({ lines }) => lines.length >= 25));
    for (const { child } of nodes) child.kill('SIGKILL');
    await Promise.all(nodes.map(({ exited }) => exited));

    const counted = nodes.flatMap(({ lines }) => lines.map(Number));
    const stored = await (await scratchStore(database)).secret('count', () => 'absent');
    expect(new Set(counted).size).toBe(counted.length);
    expect(Number(stored)).toBeGreaterThanOrEqual(Math.max(...counted));
  });
});

describe('faults of PostgreSQL', () => {
  const ping = (db) => sql`select 1`.execute(db);

  test('a connection cut in a transaction undoes it, and the store comes back', async () => {
    const store = await scratchStore(await server.newDatabase(), { retryMilliseconds: 20 });
    const cut = store.transaction(async (db) => {
      await db.insertInto('secrets').values({ name: 'key', value: 'undone' }).execute();
      await server.stop();
    });
    await expect(cut).rejects.toThrow(StoreUnavailableError);
    let wasTried = false;
    await expect(store.run(async () => (wasTried = true))).rejects.toThrow(StoreUnavailableError);
    expect(wasTried).toBe(false);

    await server.start();
    await until(() => store.run(ping).catch(() => false));
    expect(await store.secret('key', () => 'new')).toBe('new');
  });

  test('a lock held too long fails the one who waits, and is no outage', async () => {
    const store = await scratchStore(await server.newDatabase());
    await store.transaction(async (_db, lock) => {
      await lock('a');
      await store.transaction((_other, otherLock) => otherLock('b'));
      const waiting = store.transaction((_other, otherLock) => otherLock('a'));
      await expect(waiting).rejects.toThrow(StoreBusyError);
    });
    expect((await store.run(ping)).rows).toHaveLength(1);
  });

  test('a wrong password is named, and not shown', async () => {
    const store = await scratchStore((await server.newDatabase()).replace('@', 'x@'));
    const error = await store.run(ping).catch((thrown) => thrown);
    expect(error.message).toContain('password authentication failed');
    expect(inspect(error)).not.toContain(server.password);
  });

  test('the gateway reports an outage, serves without the store, and recovers', async () => {
    const store = await server.newDatabase();
    const origin = await startOrigin();
    const config = { store, assertion: true, service: { listen: '127.0.0.1:0' } };
    await server.stop();
    const gateway = await startGatewayFor(origin, config);
    const gauge = async () =>
      /^permis_store_up\{.*\} (\d)$/m.exec((await send(gateway.serviceUrl, '/metrics')).body)[1];

    // Signing the assertion takes a key from the store.
    expect((await gateway.send('/news')).status).toBe(503);
    expect(origin.received).toEqual([]);
    expect((await gateway.send('/open')).status).toBe(200);
    expect(await gauge()).toBe('0');
    await server.start();
    await until(() => gateway.log.some(({ msg }) => msg === 'the store is up'));

    expect((await gateway.send('/news')).status).toBe(200);
    expect(await gauge()).toBe('1');
    expect(gateway.log).toContainEqual(expect.objectContaining({ msg: 'the store is down' }));
    expect(JSON.stringify([gateway.log, gateway.decisions])).not.toContain(server.password);
  });
});
