import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { returnPath } from './paths.js';

const SITE = 'https://www.example.ac.uk';

test.each([
  ['/a/b?c=https://example.org/#d', '/a/b?c=https://example.org/#d'],
  ['/find?q=a\\b', '/find?q=a\\b'],
  [`${SITE}:443/a`, '/a'],
  ['/café', '/caf%C3%A9'],
  ['/.permis/whoami', '/.permis/whoami'],
  [`/a?${'b'.repeat(3000)}`, '/a'],
])('%s is kept', (wanted, path) => {
  expect(returnPath(wanted, SITE)).toBe(path);
});

test.each([
  undefined,
  '//example.org/a',
  '/\t/example.org/a',
  '/\\example.org/a',
  '/.//example.org',
  'http://www.example.ac.uk/a',
  `${SITE}.example.org/a`,
  `${SITE}@example.org/a`,
  `blob:${SITE}/a`,
  'javascript:alert(1)',
  'https://[',
  '/.permis/login?return=/a',
  '/a/../.permis/logout',
])('%j gives the front page', (wanted) => {
  expect(returnPath(wanted, SITE)).toBe('/');
});

test('nothing leads off the site', () => {
  const piece = fc.constantFrom(...'/\\.@:?#\t\n ', '%2f', 'https:', 'example.org', SITE);
  const property = fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
    const path = returnPath(pieces.join(''), SITE);
    expect([new URL(path, SITE).origin, new URL(SITE + path).origin]).toEqual([SITE, SITE]);
  });
  fc.assert(property, runs(2000));
});
