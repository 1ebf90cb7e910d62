import { existsSync, readdirSync, rmSync, statSync, writeFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { until } from '../../e2e/support/until.js';
import { StoreBusyError } from './errors.js';
import { scratchDatabase, scratchStore } from './testing/scratch.js';

async function storeAndFile() {
  const database = await scratchDatabase();
  const store = await scratchStore(database, { retryMilliseconds: 10 });
  const health = [];
  store.on('health', (change) => health.push(change));
  return { database, store, health, file: database.slice('sqlite:'.length) };
}

test('nothing is created until first use, and then only for its owner', async () => {
  const { store, file } = await storeAndFile();
  const folder = dirname(file);
  expect(existsSync(folder)).toBe(false);
  await store.secret('key', () => 'value');
  const modes = readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777);
  expect(modes).toEqual([0o600, 0o600, 0o600]);
});

test('a file that is no database is an outage, which ends when it is removed', async () => {
  const { store, file, health } = await storeAndFile();
  mkdirSync(dirname(file));
  writeFileSync(file, 'some other file\n'.repeat(100));
  await expect(store.secret('key', () => 'value')).rejects.toThrow('not a database');
  rmSync(file);
  await until(() => health.at(-1).isUp);

  expect(health.map(({ isUp }) => isUp)).toEqual([false, true]);
  expect(await store.secret('key', () => 'value')).toBe('value');
});

test('a lock held too long fails the writers that wait, but not reads or the store', async () => {
  const { database, store, health } = await storeAndFile();
  const read = () => store.run((db) => db.selectFrom('secrets').selectAll().execute());
  await read();
  const holder = await scratchStore(database);
  await holder.transaction(async () => {
    const writes = Promise.allSettled(['a', 'b'].map((name) => store.secret(name, () => '')));
    expect(await read()).toEqual([]);
    const busy = { status: 'rejected', reason: expect.any(StoreBusyError) };
    expect(await writes).toEqual([busy, busy]);
  });

  expect(await store.secret('a', () => 'now')).toBe('now');
  expect(health).toEqual([{ isUp: true }]);
});
