import { describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { until } from '../../e2e/support/until.js';
import { StoreUnavailableError } from './errors.js';
import { BATCH_ROWS } from './expiry.js';
import { MIGRATIONS } from './migrations.js';
import { scratchDatabase, scratchStore } from './testing/scratch.js';

const put = (db, name, value = '', expires = null) =>
  db.insertInto('secrets').values({ name, value, expires }).execute();
const rows = (db) => db.selectFrom('secrets').selectAll().orderBy('name').execute();
const names = async (store) => (await store.run(rows)).map(({ name }) => name);

async function nodes(count, options?) {
  const database = await scratchDatabase();
  return Promise.all(Array.from({ length: count }, () => scratchStore(database, options)));
}

describe('queries', () => {
  test('text and large integers come back as they went in', async () => {
    const store = await scratchStore();
    const row = { name: `Zoë'); drop table secrets; --`, value: '🔑', expires: 2 ** 53 - 1 };
    await store.run((db) => put(db, row.name, row.value, row.expires));
    expect(await store.run(rows)).toEqual([row]);
  });

  test('counts, sums and quotients are whole numbers', async () => {
    const store = await scratchStore();
    await store.run((db) => put(db, 'a', '', 7));
    const query = sql`select count(*) as count, sum(expires / ${2}) as sum from secrets`;
    expect((await store.run((db) => query.execute(db))).rows).toEqual([{ count: 1, sum: 3 }]);
  });

  test.each([true, NaN, 'a\0b', new Date(0)])('%p is refused as a value', async (value) => {
    const store = await scratchStore();
    await expect(store.run((db) => put(db, 'a', value as string))).rejects.toThrow('takes only');
  });

  test('a broken constraint is the query’s fault, and no outage', async () => {
    const store = await scratchStore();
    await store.run((db) => put(db, 'a'));
    await expect(store.run((db) => put(db, 'a'))).rejects.toThrow(/unique/i);
    await store.run((db) => put(db, 'b'));
    expect(await names(store)).toEqual(['a', 'b']);
  });

  test('closing lets running work finish, and refuses more', async () => {
    const [store, other] = await nodes(2);
    await Promise.all([store.transaction((db) => put(db, 'a')), store.close()]);
    await expect(store.run(rows)).rejects.toThrow(StoreUnavailableError);
    expect(await names(other)).toEqual(['a']);
  });
});

describe('transactions', () => {
  test('work is unseen until it commits, and undone if it throws', async () => {
    const store = await scratchStore();
    const failing = store.transaction(async (db) => {
      await put(db, 'a');
      throw new Error(`others saw ${(await names(store)).length}`);
    });
    await expect(failing).rejects.toThrow('others saw 0');
    expect(await names(store)).toEqual([]);
  });

  test('of 100 at once on two nodes, exactly a quota of 25 get through', async () => {
    const stores = await nodes(2);
    const attempt = (_, index) =>
      stores[index % 2].transaction(async (db, lock) => {
        await (index % 3 ? lock('a', 'b') : lock('b', 'a'));
        if ((await rows(db)).length < 25) await put(db, `${index}`);
      });
    await Promise.all(Array.from({ length: 100 }, attempt));
    expect(await names(stores[0])).toHaveLength(25);
  });

  test('a lone write waits for another node’s transaction, and spoils no later one', async () => {
    const [holder, waiter] = await nodes(2);
    await waiter.run(rows);
    let waiting;
    await holder.transaction(async (db) => {
      await put(db, 'a');
      waiting = waiter.run((other) => put(other, 'b'));
      await new Promise((resolve) => setTimeout(resolve, 50));
    });
    await waiting;
    await waiter.transaction((db) => put(db, 'c'));
    expect(await names(holder)).toEqual(['a', 'b', 'c']);
  });
});

describe('migrations', () => {
  const extra = { name: 'extra', up: (db) => put(db, 'migrated') };
  const migrations = [...MIGRATIONS, extra];

  test('nodes that start together apply each one once', async () => {
    const stores = await nodes(4, { migrations });
    expect(await Promise.all(stores.map(names))).toEqual(Array(4).fill(['migrated']));
  });

  test('an upgrade keeps the data, and the earlier release then refuses the database', async () => {
    const database = await scratchDatabase();
    await (await scratchStore(database)).run((db) => put(db, 'kept'));
    expect(await names(await scratchStore(database, { migrations }))).toEqual(['kept', 'migrated']);
    await expect(names(await scratchStore(database))).rejects.toThrow(
      `a later release has taken it to version ${migrations.length}`,
    );
  });

  test('one that fails leaves nothing behind', async () => {
    const database = await scratchDatabase();
    const failing = await scratchStore(database, { migrations: [...migrations, extra] });
    await expect(names(failing)).rejects.toThrow(StoreUnavailableError);
    expect(await names(await scratchStore(database))).toEqual([]);
  });
});

describe('secrets', () => {
  test('racing nodes agree on one, and a later node generates none', async () => {
    const [late, ...stores] = await nodes(5);
    const values = await Promise.all(stores.map((store, at) => store.secret('key', () => `${at}`)));
    expect(new Set(values).size).toBe(1);
    expect(await late.secret('key', () => Promise.reject(new Error('asked')))).toBe(values[0]);
    expect(await late.secret('another', () => 'new')).toBe('new');
  });
});

describe('expiry', () => {
  test('one sweep removes many batches of expired rows, and no others', async () => {
    const store = await scratchStore();
    const old = (_, at) => ({ name: `${at}`, value: '', expires: Date.now() - 1 });
    const expired = Array.from({ length: 2 * BATCH_ROWS + 1 }, old);
    await store.run((db) => db.insertInto('secrets').values(expired).execute());
    await store.secret('forever', () => '');
    await store.secret('later', () => '', Date.now() + 600_000);
    await store.sweep();
    expect(await names(store)).toEqual(['forever', 'later']);
  });

  test('an open store keeps sweeping by itself', async () => {
    const store = await scratchStore(undefined, { sweepMilliseconds: 10 });
    for (const name of ['first', 'second']) {
      await store.secret(name, () => '', Date.now() + 1000);
      expect(await until(async () => (await names(store)).length === 0)).toBe(true);
    }
  });
});
