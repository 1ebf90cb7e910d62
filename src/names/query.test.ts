import { expect, test } from '@jest/globals';
import { singleQueryValue } from './query.js';

test.each([
  ['', undefined],
  ['?other=1&other=2', undefined],
  ['?a_b', ''],
  ['?x=1&a_b=one+two%21', 'one two!'],
  ['?a%5Fb=1', '1'],
  ['?a_b=1%3B2=3', '1;2=3'],
  ['?x=1;2&a_b=1', '1'],
  ['?x=%ff&a_b=1', '1'],
])('finds a_b in %j', (search, value) => {
  expect(singleQueryValue(search, 'a_b')).toBe(value);
});

test.each([
  '?a_b=1&a_b=1',
  '?a_b=1&a%5fb=2',
  '?a_b=1&A_B=2',
  '?a_b=1&a_b[]=2',
  '?a_b=1&[a_b]=2',
  '?a_b=1&a.b=2',
  '?a_b=1&a[b=2',
  '?a_b=1&+a_b=2',
  '?a_b=1&a_b%00x=2',
  '?x=1;a_b=2',
  '?a_b=1;2',
  '?A_b=1',
])('refuses %j as ambiguous', (search) => {
  expect(() => singleQueryValue(search, 'a_b')).toThrow('repeated, or spelt in an ambiguous way');
});

test.each(['?a=%ff', '?a=%'])('refuses the encoding of %j', (search) => {
  expect(() => singleQueryValue(search, 'a')).toThrow('not percent-encoded UTF-8');
});
