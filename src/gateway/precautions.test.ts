import { expect, jest, test } from '@jest/globals';
import { SITE } from '../policy/testing/policy-xml.js';
import { countDenial, isOwnAct } from './precautions.js';
import { refusal } from './refusal.js';

const BROWSER = { 'user-agent': 'Mozilla/5.0' };
const fetched = (site: string, dest: string) => ({
  'sec-fetch-site': site,
  'sec-fetch-dest': dest,
});

test.each([
  [{ 'user-agent': 'curl/8' }, true],
  [fetched('none', 'document'), true],
  [fetched('same-origin', 'empty'), true],
  [{ ...BROWSER, referer: `${SITE}/page` }, true],
  [fetched('cross-site', 'document'), false],
  [fetched('same-site', 'empty'), false],
  [fetched('same-origin', 'image'), false],
  [fetched('same-origin', 'iframe'), false],
  [{ ...fetched('none', 'document'), 'sec-purpose': 'prefetch' }, false],
  [{ origin: 'null' }, false],
  [{ referer: `${SITE}.example.com/` }, false],
  [BROWSER, false],
])('a user answers for a request with %j: %s', (headers, expected) => {
  expect(isOwnAct(headers, SITE)).toBe(expected);
});

test.each([
  ['missing-role', false, 1],
  ['missing-role', true, 0],
  ['login-failed', false, 1],
  ['repository-unavailable', false, 0],
  ['malformed-identity', false, 0],
] as const)('%s, as a redirect to log in: %s, counts %d', async (reason, isRedirect, count) => {
  const denied = jest.fn();
  const cause = { ...refusal(reason), denied: { challenge: '', user: undefined, isRedirect } };
  await countDenial({ denied } as never, { route: ['192.0.2.1'] } as never, cause, undefined);
  expect(denied).toHaveBeenCalledTimes(count);
});
