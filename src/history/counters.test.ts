import { existsSync } from 'node:fs';
import { describe, expect, jest, test } from '@jest/globals';
import { checkPolicy } from '../policy/policy.js';
import { SITE } from '../policy/testing/policy-xml.js';
import { StoreBusyError } from '../store/errors.js';
import { scratchDatabase, scratchStore } from '../store/testing/scratch.js';
import { Fulfilment } from './fulfilment.js';
import { askerFor } from './testing/asker.js';
import { below, counter, historyXml, obligation, quota } from './testing/policies.js';

const SPENT = 'condition-failed';
const once = (name: string, chronicle?: string) =>
  askerFor(historyXml([quota('/', name, 1, chronicle)]));

describe('a counter’s key', () => {
  const MONDAY = new Date('2027-03-01T23:00Z');
  const first = ['ada', '/a', { at: MONDAY, environment: { course: 'cs1' } }];
  const changed = (changes) => ['ada', '/a', { ...first[2], ...changes }];

  test.each([
    ['n[]', ['bob', '/b'], SPENT],
    ['n[id(S)]', ['ADA', '/b'], SPENT],
    ['n[id(S)]', ['bob', '/a'], 'granted'],
    ['n[id(R)]', ['bob', '/A;x/'], SPENT],
    ['n[id(R)]', ['ada', '/b'], 'granted'],
    ['n[id(A)]', changed({ action: 'GET' }), 'granted'],
    ['n[date(E)]', changed({ at: new Date('2027-03-01T00:00Z') }), SPENT],
    ['n[date(E)]', changed({ at: new Date('2027-03-02T00:00Z') }), 'granted'],
    ['n[course(E)]', changed({ environment: { course: 'CS1' } }), SPENT],
    ['n[course(E)]', changed({ environment: { course: "cs1'; --\0" } }), 'granted'],
    ['n[course(E)]', changed({ environment: {} }), 'missing-context'],
    ['n[id(S)]', [{}, '/a'], 'no-stable-subject'],
    ['n[]', changed({ environment: { 'n[]': '0' } }), SPENT],
  ])('%s, then %j', async (name, second, reason) => {
    const { ask } = await once(name);
    expect([await ask(...first), await ask(...second)]).toEqual(['granted', reason]);
  });

  test('is the same however the DN or the key is spelt', async () => {
    const obligations = obligation('add', { 'n[ date(E), id(S) ]': 1 });
    const xml = historyXml([{ target: '/', condition: below('n[id(S),date(E)]', 1), obligations }]);
    const { ask } = await askerFor(xml);

    expect(await ask({ dn: 'cn=Ada,o=Example' }, '/')).toBe('granted');
    expect(await ask({ dn: '/O=example/CN=ADA' }, '/')).toBe(SPENT);
  });
});

test.each([
  ['Before', 'succeeded', SPENT],
  ['Before', 'failed', SPENT],
  ['Before', 'abandoned', 'granted'],
  ['With', 'succeeded', SPENT],
  ['With', 'failed', 'granted'],
  ['After', 'succeeded', SPENT],
  ['After', 'failed', 'granted'],
])('adding %s a request that has %s leaves the next one: %s', async (chronicle, ending, reason) => {
  const { ask } = await once('n[]', chronicle);
  expect([await ask('ada', '/', { ending }), await ask('ada', '/')]).toEqual(['granted', reason]);
});

test('simultaneous requests on two nodes get exactly the quota', async () => {
  const database = await scratchDatabase();
  const xml = historyXml([quota('/', 'n[]', 10, 'With')]);
  const nodes = await Promise.all(
    [0, 1].map(async () => askerFor(xml, { store: await scratchStore(database) })),
  );

  const reasons = await Promise.all(
    Array.from({ length: 40 }, (_, n) => nodes[n % 2].ask('ada', '/')),
  );

  expect(reasons.toSorted()).toEqual([...Array(30).fill(SPENT), ...Array(10).fill('granted')]);
});

test('an amount may come from an argument, but may not be negative or missing', async () => {
  const amount = '<Arg Name="amount" Type="Integer"/>';
  const rule = {
    target: '/',
    condition: below('spent[]', 100),
    obligations: obligation('add', { 'spent[]': amount }),
  };
  const ActionPolicy =
    '<Action ID="POST" Name="POST"><Argument Name="amount" Type="Integer"/></Action>';
  const { ask } = await askerFor(historyXml([rule], '', { ActionPolicy }));
  const reasons = [];

  for (const given of ['60', '-60', undefined, 'ten', '1'.repeat(30), '40', '1']) {
    reasons.push(await ask('ada', '/', { args: { amount: given } }));
  }

  expect(reasons).toEqual(['granted', ...Array(4).fill('obligation-failed'), 'granted', SPENT]);
});

test('two granting rules add once, and a plain rule before them does not spare the count', async () => {
  const rules = [{ target: '/open' }, quota('/', 'n[]', 2), quota('/', 'n[]', 2)];
  const { ask } = await askerFor(historyXml(rules));

  const reasons = [await ask('ada', '/open'), await ask('ada', '/'), await ask('ada', '/')];

  expect(reasons).toEqual(['granted', 'granted', SPENT]);
});

test.each([
  [{ With: 1, Before: 1 }, 'failed', 1, 1],
  [{ After: 1, Before: 1 }, 'failed', 1, 1],
  [{ After: 1, With: 1 }, 'succeeded', 1, 1],
  [{ Before: 2, With: 3, After: 5 }, 'succeeded', 3, 5],
  [{ Before: 2, With: 3, After: 5 }, 'failed', 3, 2],
  [{ Before: 2, With: 3, After: 5 }, 'abandoned', 3, 0],
])('rules that add %j, in either order, to what has %s', async (amounts, ending, ...expected) => {
  const rules = Object.entries(amounts).map(([chronicle, amount]) => ({
    target: '/',
    obligations: obligation('add', { 'n[]': amount }, chronicle),
  }));
  for (const order of [rules, rules.toReversed()]) {
    const { engine, store } = await askerFor(historyXml(order));
    const count = async () =>
      (await store.run((db) => db.selectFrom('counters').select('value').execute()))[0]?.value;
    const fulfilment = new Fulfilment();

    await engine.authorise({ action: 'POST', target: SITE, fulfilment });
    const meanwhile = await count();
    await fulfilment.end(ending);

    expect([meanwhile, await count()]).toEqual(expected);
  }
});

test('a record has one counter however its number is spelt', async () => {
  const { ask } = await once('n[id(R)]');
  expect([await ask('ada', '/sets/7'), await ask('ada', '/sets/007')]).toEqual(['granted', SPENT]);
});

test('an obligation may be laid out with spaces and line breaks', async () => {
  const obligations = obligation('add', { ' n [ id(S) , date (E) ] ': '\n  1\n' });
  const xml = historyXml([{ target: '/', condition: below(' n[date(E), id(S)]', 1), obligations }]);
  const { ask } = await askerFor(xml);

  expect([await ask('ada', '/'), await ask('ada', '/')]).toEqual(['granted', SPENT]);
});

test('what a transaction added before it was rolled back is added by the next', async () => {
  const { ask, engine, store } = await askerFor(
    historyXml([{ target: '/open' }, quota('/', 'n[]', 1)]),
  );
  const transaction = store.transaction.bind(store);
  jest.spyOn(store, 'transaction').mockImplementationOnce((work) =>
    transaction(async (db, lock) => {
      await work(db, lock);
      throw new StoreBusyError('deadlock detected');
    }),
  );
  const copy = { action: 'COPY', fulfilment: new Fulfilment() };

  for (const path of ['/open', '/metered']) {
    expect((await engine.authorise({ ...copy, target: SITE + path })).reason).toBe('granted');
  }
  expect(await ask('ada', '/metered')).toBe(SPENT);
});

test('explaining reads history and never changes it', async () => {
  const { ask, engine } = await once('n[]');
  const explain = () => engine.explain({ action: 'POST', target: SITE });

  expect(await explain()).toMatchObject({
    reason: 'granted',
    obligations: [{ values: { 'n[]': '1' } }],
  });
  expect(await ask('ada', '/')).toBe('granted');
  expect(await explain()).toMatchObject({
    reason: SPENT,
    nearMisses: [{ lacking: 'needs n[] < 1' }],
  });
});

test('only a request that depends on history needs the store', async () => {
  const rules = [
    { target: '/plain' },
    { ...quota('/metered', 'n[]', 5), roles: ['member'] },
    { target: '/metered', roles: ['faculty'] },
  ];
  const { ask, store } = await askerFor(historyXml(rules));
  const transaction = jest.spyOn(store, 'transaction');

  expect([await ask('ada', '/plain'), await ask('ada', '/metered')]).toEqual([
    'granted',
    'missing-role',
  ]);
  expect(transaction).not.toHaveBeenCalled();
  expect(store.location.kind === 'sqlite' && existsSync(store.location.file)).toBe(false);

  await store.close();
  expect(await ask('ada', '/metered', { as: ['student'] })).toBe('store-unavailable');
  expect(await ask('ada', '/metered', { as: ['faculty'] })).toBe('granted');
});

describe('a plug-in obligation', () => {
  const withPlugIn = (chronicle: string, handler) => {
    const { obligations: add, ...rule } = quota('/', 'n[]', 1);
    const obligations = add + obligation('urn:test:note', { count: counter('n[]') }, chronicle);
    return askerFor(historyXml([{ ...rule, obligations }]), {
      obligations: { 'urn:test:note': handler },
    });
  };

  test.each([
    ['Before', 'failed', ['perform']],
    ['With', 'succeeded', ['perform']],
    ['With', 'failed', ['perform', 'undo']],
    ['After', 'succeeded', ['perform']],
    ['After', 'failed', []],
  ])('%s a request that has %s', async (chronicle, ending, expected) => {
    const calls = [];
    const note = (name) => (values, request) => calls.push([name, values, request.subject]);
    const { ask } = await withPlugIn(chronicle, { perform: note('perform'), undo: note('undo') });

    await ask('ada', '/', { ending });

    expect(calls).toEqual(expected.map((name) => [name, { count: '0' }, 'ada']));
  });

  test('that fails denies the request, which then costs nothing', async () => {
    const perform = jest.fn().mockRejectedValueOnce(new Error('no paper'));
    const { ask } = await withPlugIn('Before', { perform });

    expect([await ask('ada', '/'), await ask('ada', '/')]).toEqual([
      'obligation-failed',
      'granted',
    ]);
  });
});

test('what depends on the answer denies a caller that cannot see it, and adds nothing', async () => {
  const { ask } = await once('n[]', 'With');

  expect(await ask('ada', '/', { fulfilment: new Fulfilment('id', 'request') })).toBe(
    'obligation-failed',
  );
  expect(await ask('ada', '/')).toBe('granted');
});

test.each([
  [obligation('urn:permis:obligation:ad', {}), 'did you mean "urn:permis:obligation:add"?'],
  [obligation('add', { total: 1 }), 'as downloads[id(S)] or total[]'],
  [obligation('add', { 'n[id(X)]': 1 }), '"id(X)" is not id(S)'],
  [obligation('add', { 'n[]': -1 }), 'must be an Integer from 0'],
  [obligation('add', { 'n[]': 'one' }), 'must be an Integer from 0'],
  [obligation('add', { 'n[]': 1 }, 'before'), 'did you mean "Before"?'],
  [obligation('add', { 'n[]': 1 }).replace('Permit', 'Deny'), 'FulfillOn must be "Permit"'],
  [obligation('request-header', { 'X-Tier': 1 }, 'After'), 'cannot be set after'],
  [obligation('request-header', { 'X-Permis-User': 'root' }), 'may not set the header'],
  [obligation('request-header', { 'Transfer-Encoding': 'chunked' }), 'may not set the header'],
  [obligation('response-header', { 'Set-Cookie': 'a=b' }), 'may not set the header'],
  [obligation('response-header', { 'A B': 'c' }), "is not a header's name"],
  [obligation('webhook', {}), 'names a configured webhook'],
])('%s fails at load', (obligations, message) => {
  const { findings } = checkPolicy(historyXml([{ target: '/', obligations }]));
  expect(findings).toMatchObject([
    { severity: 'error', message: expect.stringContaining(message) },
  ]);
});
