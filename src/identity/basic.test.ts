import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { loginFailed, readBasicCredentials } from './basic-credentials.js';
import { BasicSource } from './basic.js';
import { MAX_TALLIES, Throttle } from './throttle.js';

const basic = (text, encoding?) => `Basic ${Buffer.from(text, encoding).toString('base64')}`;
const read = (authorization, repeated = []) =>
  readBasicCredentials({ headers: { authorization }, repeated: new Set(repeated) });

const ZOE = { name: 'zoë', password: 'pâss:word' };

test.each([
  ['UTF-8', basic('zoë:pâss:word'), ZOE],
  ['Latin-1', basic('zoë:pâss:word', 'latin1'), ZOE],
  ['a decomposed name', basic('zoe\u0308:pâss:word'), ZOE],
  ['another case, no padding', 'bASIC  YTpiYw', { name: 'a', password: 'bc' }],
  ['no header', undefined, { outcome: 'absent' }],
  ['another scheme', 'Bearer abc', { outcome: 'absent' }],
  ['no token', 'Basic', { reason: 'malformed-identity' }],
  ['junk', 'Basic YTpi!', { reason: 'malformed-identity' }],
  ['no colon', basic('ann'), { reason: 'malformed-identity' }],
  ['no password', basic('ann:'), { reason: 'login-failed' }],
  ['no name', basic(':x'), { reason: 'login-failed' }],
  ['a NUL', basic('ann:\0x'), { reason: 'login-failed' }],
  ['the longest name', basic(`${'a'.repeat(256)}:x`), { password: 'x' }],
  ['a longer name', basic(`${'a'.repeat(257)}:x`), { reason: 'login-failed' }],
  ['the longest password', basic(`a:${'x'.repeat(256)}`), { name: 'a' }],
  ['a longer password', basic(`a:${'x'.repeat(257)}`), { reason: 'login-failed' }],
])('reads credentials with %s', (_, header, expected) => {
  expect(read(header)).toMatchObject(expected);
});

test('refuses two Authorization headers', () => {
  expect(read(basic('a:b'), ['authorization'])).toMatchObject({ reason: 'malformed-identity' });
});

test('any printable name and password come through unchanged', () => {
  const text = fc.string({ unit: 'grapheme-composite', minLength: 1 });
  fc.assert(
    fc.property(text, text, (name, password) => {
      fc.pre(!name.includes(':'));
      expect(read(basic(`${name}:${password}`))).toEqual({ name: name.normalize(), password });
    }),
    runs(100),
  );
});

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

function setUp(cacheSeconds = 30) {
  const check = jest.fn(async ({ name, password }) => {
    if (password === 'outage') return { outcome: 'unavailable', detail: '' } as const;
    const identified = { outcome: 'identified', identity: { user: name } } as const;
    return password === 'right' ? identified : loginFailed('');
  });
  const throttle = new Throttle({ perUser: 3, perAddress: 5, seconds: 300 });
  const source = new BasicSource(check, throttle, cacheSeconds);
  const logIn = async (text, clientIp = '192.0.2.1') => {
    const evidence = { headers: { authorization: basic(text) }, repeated: new Set(), clientIp };
    const found = await source.identify(evidence as never);
    return 'reason' in found ? found.reason : found.outcome;
  };
  return { check, logIn };
}

test('a login is cached for cacheSeconds, and for that password alone', async () => {
  const { check, logIn } = setUp();
  await logIn('ann:right');
  jest.advanceTimersByTime(29_999);
  expect(await logIn('ann:right')).toBe('identified');
  expect(check).toHaveBeenCalledTimes(1);
  expect(await logIn('ann:wrong')).toBe('login-failed');
  jest.advanceTimersByTime(1);
  await logIn('ann:right');
  expect(check).toHaveBeenCalledTimes(3);
});

test('with no cache, simultaneous requests still share one check', async () => {
  const { check, logIn } = setUp(0);
  const results = await Promise.all(Array.from({ length: 100 }, () => logIn('ann:right')));
  expect(new Set(results)).toEqual(new Set(['identified']));
  expect(check).toHaveBeenCalledTimes(1);
  await logIn('ann:right');
  expect(check).toHaveBeenCalledTimes(2);
});

test('simultaneous guesses count', async () => {
  const { check, logIn } = setUp();
  await Promise.all(Array.from({ length: 100 }, (_, n) => logIn(`ann:guess${n}`)));
  expect(check).toHaveBeenCalledTimes(3);
});

test('failures shut out one name at one address, even if cached, for a while', async () => {
  const { logIn } = setUp(3600);
  await logIn('ann:right');
  for (const spelling of ['ann', 'ANN', ' a\u00adnn ']) await logIn(`${spelling}:wrong`);
  expect(await logIn('ann:right')).toBe('too-many-failures');
  expect(await logIn('ann:right', '192.0.2.2')).toBe('identified');
  expect(await logIn('bob:right')).toBe('identified');
  jest.advanceTimersByTime(300_000);
  expect(await logIn('ann:right')).toBe('identified');
});

test('failures for many names shut out the address, whatever succeeds between', async () => {
  const { logIn } = setUp(0);
  for (const name of 'abcde') {
    expect(await logIn('ann:right')).toBe('identified');
    await logIn(`${name}:wrong`);
  }
  expect(await logIn('ann:right')).toBe('too-many-failures');
});

test('an outage is neither counted nor cached', async () => {
  const { check, logIn } = setUp();
  for (let n = 0; n < 10; n++) expect(await logIn('ann:outage')).toBe('unavailable');
  expect(check).toHaveBeenCalledTimes(10);
});

test.each([
  ['2001:db8::1', '2001:DB8:0:0:ffff::2', true],
  ['2001:db8::1:2:3:4:5', '2001:db8:0:1::', true],
  ['fe80::1%eth0', 'fe80::2', true],
  ['2001:db8::1', '2001:db8:0:1::1', false],
])('%s and %s share a count: %s', (one, other, isShared) => {
  const throttle = new Throttle({ perUser: 1, perAddress: 1, seconds: 300 });
  throttle.charge(one, 'ann');
  expect(throttle.objectionTo(other, 'ann') !== undefined).toBe(isShared);
});

test('memory is bounded by forgetting the count least recently used', () => {
  const throttle = new Throttle({ perUser: 1, perAddress: Infinity, seconds: 300 });
  for (let n = 0; n <= MAX_TALLIES; n++) throttle.charge('192.0.2.1', `user${n}`);
  expect(throttle.objectionTo('192.0.2.1', 'user0')).toBeUndefined();
  expect(throttle.objectionTo('192.0.2.1', `user${MAX_TALLIES}`)).toBeDefined();
});
