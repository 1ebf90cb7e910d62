import { expect, test } from '@jest/globals';
import { SITE } from '../policy/testing/policy-xml.js';
import { isOwnAct } from './vigilance.js';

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
