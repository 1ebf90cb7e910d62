import { expect, test } from '@jest/globals';
import { closest, listOf, quote } from './phrases.js';

test.each([
  ['staf', 'staff'],
  ['STUDENT', 'student'],
  ['stduent', 'student'],
  ['faculty', undefined],
  ['x', undefined],
])('the closest to %j is %j', (wrong, meant) => {
  expect(closest(wrong, ['id', 'staff', 'student'])).toBe(meant);
});

test('the search for the closest gives up sooner among long names', () => {
  const among = (length: number) => {
    const others = Array(500).fill('b'.repeat(length));
    return closest('A'.repeat(length), [...others, 'a'.repeat(length)]);
  };
  expect([among(20), among(200)]).toEqual(['a'.repeat(20), undefined]);
});

test('quoted text stays short and on one line', () => {
  expect(quote('a\n"b"')).toBe('"a\\n\\"b\\""');
  expect(quote('a'.repeat(500))).toBe(`"${'a'.repeat(200)}…"`);
});

test.each([
  [[], ''],
  [['a'], 'a'],
  [['a', 'b', 'c'], 'a, b or c'],
])('lists %j', (items, text) => expect(listOf(items, 'or')).toBe(text));
