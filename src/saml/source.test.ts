import { createHmac, randomBytes } from 'node:crypto';
import { afterEach, expect, jest, test } from '@jest/globals';
import { until } from '../../e2e/support/until.js';
import type { Providers } from '../federation/provider.js';
import type { Evidence } from '../identity/identity.js';
import { scratchDatabase, scratchStore } from '../store/testing/scratch.js';
import type { Login } from './login.js';
import { Sessions } from './sessions.js';
import { CACHE_MILLISECONDS, SamlSource } from './source.js';

const SITE = 'http://www.example.ac.uk';
const MINUTE = 60_000;

afterEach(() => void jest.restoreAllMocks());

function cookieFor(id: string, secret = 'secret') {
  const signature = createHmac('sha256', secret).update(id).digest('base64').slice(0, -1);
  return `permis_session=${encodeURIComponent(`s:${id}.${signature}`)}`;
}

async function loggedIn(changes: Partial<Login> = {}, find = async (): Promise<object> => ({})) {
  const database = await scratchDatabase();
  const limits = { idleSeconds: 600, absoluteSeconds: 1800 };
  const store = await scratchStore(database);
  const elsewhere = new Sessions(await scratchStore(database), limits);
  const sessions = new Sessions(store, limits);
  const source = new SamlSource(
    {
      sessions,
      secret: async () => 'secret',
      edition: 'now',
      providers: { find } as Providers,
    },
    { attributeIds: [], releasedIds: [], encoding: 'raw' },
  );
  const began = Date.now();
  const clock = jest.spyOn(Date, 'now').mockReturnValue(began);
  const id = randomBytes(24).toString('base64url');
  const login = { site: SITE, provider: 'idp', attributes: {}, dropped: [], edition: 'now', began };
  await elsewhere.save(id, { ...login, ...changes } as Login);

  const outcomeAfter = async (elapsed: number, cookie = cookieFor(id)) => {
    clock.mockReturnValue(began + elapsed);
    return (await source.identify({ site: SITE, headers: { cookie } } as Evidence)).outcome;
  };
  return {
    id,
    login,
    store,
    sessions,
    elsewhere,
    source,
    outcomeAfter,
    queries: jest.spyOn(store, 'run'),
  };
}

test.each([
  ['the idle limit', [9, 18, 28.1], {}],
  ['the absolute limit', [9, 18, 27, 29.9, 30], {}],
  ["the provider's limit", [1, 6], { notOnOrAfter: Date.now() + 5 * MINUTE }],
  ['a change of rules', [0], { edition: 'earlier' }],
  ['the edge of its site', [0], { site: 'http://other.example.ac.uk' }],
])('a session ends at %s', async (_name, minutes, changes) => {
  const { outcomeAfter } = await loggedIn(changes);
  const outcomes = [];
  for (const minute of minutes) outcomes.push(await outcomeAfter(minute * MINUTE));
  expect(outcomes).toEqual([...minutes.slice(1).map(() => 'identified'), 'absent']);
});

test.each([
  ['has dropped its provider', async () => undefined, 'absent'],
  ['cannot be fetched', () => Promise.reject(new Error('down')), 'identified'],
  ['never answers', () => new Promise<object>(() => undefined), 'identified'],
])('when the metadata %s, a session is %s', async (_name, find, outcome) => {
  const { outcomeAfter } = await loggedIn({}, find);
  expect(await outcomeAfter(0)).toBe(outcome);
});

test("late word of a provider's removal ends the session for every node", async () => {
  let answer: (found: undefined) => void;
  const found = new Promise<object>((resolve) => (answer = resolve));
  const { id, elsewhere, outcomeAfter } = await loggedIn({}, () => found);
  expect(await outcomeAfter(0)).toBe('identified');
  answer(undefined);
  await until(async () => (await elsewhere.use(id)) === undefined);
  expect(await outcomeAfter(0)).toBe('absent');
});

test('the cache does not outlive the session', async () => {
  const { outcomeAfter } = await loggedIn();
  for (const minute of [9, 18, 27]) await outcomeAfter(minute * MINUTE);
  expect(await outcomeAfter(30 * MINUTE - 1)).toBe('identified');
  expect(await outcomeAfter(30 * MINUTE)).toBe('absent');
});

test('a logout on another node is seen when the cache lapses', async () => {
  const { id, elsewhere, outcomeAfter } = await loggedIn();
  expect(await outcomeAfter(0)).toBe('identified');
  await elsewhere.end(id);
  expect(await outcomeAfter(CACHE_MILLISECONDS)).toBe('absent');
});

test('a logout on this node is seen at once, even by a read that is under way', async () => {
  const { id, sessions, outcomeAfter } = await loggedIn();
  expect(await outcomeAfter(0)).toBe('identified');
  const underWay = outcomeAfter(CACHE_MILLISECONDS);
  await sessions.end(id);
  await underWay;
  expect(await outcomeAfter(CACHE_MILLISECONDS)).toBe('absent');
});

test('sessions that are read together cost one query, and each keeps its own fate', async () => {
  const { login, elsewhere, source, outcomeAfter, queries } = await loggedIn();
  const ids = ['a', 'b', 'c'].map((letter) => letter.repeat(32));
  for (const id of ids) {
    await elsewhere.save(id, { ...login, attributes: { REMOTE_USER: [id[0]] } } as never);
  }
  const users = async () => {
    const asked = ids.map((id) => ({ site: SITE, headers: { cookie: cookieFor(id) } }) as Evidence);
    const found = await Promise.all(asked.map(async (evidence) => source.identify(evidence)));
    return found.map((each) => (each.outcome === 'identified' ? each.identity.user : each.outcome));
  };
  expect(await users()).toEqual(['a', 'b', 'c']);
  expect(queries).toHaveBeenCalledTimes(1);

  await elsewhere.end(ids[1]);
  await outcomeAfter(CACHE_MILLISECONDS, 'none');
  expect(await users()).toEqual(['a', 'absent', 'c']);
  expect(queries).toHaveBeenCalledTimes(2);
});

test('many requests share one read, and idle time is written once a minute', async () => {
  const { outcomeAfter, queries } = await loggedIn();
  await Promise.all(Array.from({ length: 50 }, () => outcomeAfter(0)));
  await outcomeAfter(CACHE_MILLISECONDS - 1);
  expect(queries).toHaveBeenCalledTimes(1);
  await outcomeAfter(MINUTE / 2);
  expect(queries).toHaveBeenCalledTimes(2);
  await outcomeAfter(MINUTE);
  expect(queries).toHaveBeenCalledTimes(4);
});

test('a forged cookie costs no query, and the store holds no id', async () => {
  const { id, store, outcomeAfter, queries } = await loggedIn();
  for (const cookie of [cookieFor(id, 'guess'), `permis_session=${id}`, 'permis_session=%', 'a']) {
    expect(await outcomeAfter(0, cookie)).toBe('absent');
  }
  expect(queries).not.toHaveBeenCalled();

  const rows = await store.run((db) => db.selectFrom('sessions').selectAll().execute());
  expect(rows).toHaveLength(1);
  expect(JSON.stringify(rows)).not.toContain(id);
});

test('without the store a session is unavailable, not absent', async () => {
  const { store, outcomeAfter } = await loggedIn();
  await store.close();
  expect(await outcomeAfter(0)).toBe('unavailable');
});
