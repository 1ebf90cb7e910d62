import { describe, expect, test } from '@jest/globals';
import { collect, scratchTrail } from '../audit/testing/trail.js';
import { askerFor } from '../testing/asker.js';
import { exclusivePrivileges, historyXml, quota, separation } from '../testing/policies.js';
import { findCounters, findUses, viewOfCounter } from './inspect.js';
import { Reset } from './reset.js';

const XML = historyXml(
  [
    { target: '/submit' },
    { target: '/approve' },
    quota('/download', 'downloads[id(S)]', 1),
    quota('/print', 'prints[id(S),printer(E)]', 1),
  ],
  separation('claim=!', exclusivePrivileges([0, 1])),
);
const WARRANT = { by: 'root', host: 'gateway-1', reason: 'a\0b' };
const claim = (value: string) => [{ type: 'claim', value }];

async function setUp() {
  const audit = await scratchTrail();
  const { ask } = await askerFor(XML, { store: audit.store });
  await ask('ada', '/download');
  await ask({ dn: 'cn=Bo,o=Example' }, '/download');
  await ask('ada', '/print', { environment: { printer: '007' } });
  await ask('ada', '/submit', { context: 'claim=7' });
  await ask('ada', '/submit', { context: 'claim=8' });
  return { ...audit, ask, reset: new Reset(audit.store, audit.trail, WARRANT) };
}

describe('an administrator', () => {
  test.each([
    [{}, ['dn', 'user:ada', 'user:ada 7']],
    [{ counter: 'downloads' }, ['dn', 'user:ada']],
    [{ counter: 'down' }, []],
    [{ counter: 'prints[printer(E), id(S)]' }, ['user:ada 7']],
    [{ subject: 'ADA' }, ['user:ada', 'user:ada 7']],
    [{ subject: 'user:ada', key: ['07'] }, ['user:ada 7']],
    [{ subject: 'CN=bo, O=example' }, ['dn']],
    [{ subject: '7' }, []],
    [{ policy: 'other' }, []],
  ])('finds the counters for %j', async (filter, keys) => {
    const rows = await collect(findCounters((await setUp()).store, filter));
    const found = rows.map((row) =>
      viewOfCounter(row)
        .key.join(' ')
        .replace(/^dn:.*/s, 'dn'),
    );
    expect(found.sort()).toEqual(keys);
  });

  test.each([
    [{ subject: 'Ada', separation: 'duties', policy: 'test' }, ['claim=7', 'claim=8']],
    [{ context: claim('007') }, ['claim=7']],
    [{ subject: 'bo' }, []],
    [{ separation: 'other' }, []],
    [{ policy: 'other' }, []],
  ])('finds the contexts for %j', async (filter, contexts) => {
    const rows = await collect(findUses((await setUp()).store, filter));
    expect(rows.map(({ context }) => context).sort()).toEqual(contexts);
  });

  test('resets one counter, and the trail says what it held', async () => {
    const { ask, reset, search, verify } = await setUp();
    const refused = await ask('ada', '/download');
    expect(await reset.counters({ counter: 'downloads', subject: 'ada' })).toBe(1);
    expect(await ask('ada', '/download')).not.toBe(refused);
    expect(await ask({ dn: 'cn=Bo,o=Example' }, '/download')).toBe(refused);
    const counters = [{ policy: 'test', counter: 'downloads[id(S)]', key: ['user:ada'], value: 1 }];
    expect(await search({ subject: 'ada' })).toMatchObject([
      { kind: 'reset', details: { ...WARRANT, counters } },
    ]);
    expect(await verify()).toMatchObject({ isIntact: true, records: 1 });
  });

  test('resets one instance of a context', async () => {
    const { ask, reset, search } = await setUp();
    const refused = await ask('ada', '/approve', { context: 'claim=7' });
    expect(await reset.uses({ context: claim('7') })).toBe(1);
    expect(await ask('ada', '/approve', { context: 'claim=7' })).not.toBe(refused);
    expect(await ask('ada', '/approve', { context: 'claim=8' })).toBe(refused);
    expect(await search()).toMatchObject([{ details: { uses: [{ context: 'claim=7' }] } }]);
  });

  test('resets nothing that cannot be recorded', async () => {
    const { store } = await setUp();
    const failing = { append: () => Promise.reject(new Error('no room')) };
    await expect(new Reset(store, failing, WARRANT).counters({})).rejects.toThrow('no room');
    expect(await collect(findCounters(store, {}))).toHaveLength(3);
  });

  test('resets more than a page of counters, and records each', async () => {
    const { store, reset, search } = await setUp();
    const row = { policy: 'many', name: 'n[]', key: '[]', value: 1 };
    const rows = Array.from({ length: 1001 }, (_, index) => ({ ...row, id: `id${index}` }));
    await store.run((db) => db.insertInto('counters').values(rows).execute());
    expect(await reset.counters({ policy: 'many' })).toBe(1001);
    expect((await search()).flatMap(({ details }) => details.counters)).toHaveLength(1001);
    expect(await collect(findCounters(store, {}))).toHaveLength(3);
  });
});
