import { Readable } from 'node:stream';
import { expect, test } from '@jest/globals';
import { wholeLines } from './whole-lines.js';

test.each([
  [['a\nb\n'], ['a\nb\n']],
  [
    ['a', 'b', 'c\nd', '\n'],
    ['abc\n', 'd\n'],
  ],
  [['a\ncut short by a crash'], ['a\n']],
])('%j is passed on as %j', async (chunks, expected) => {
  const passed = [];
  const stream = wholeLines().on('data', (chunk) => passed.push(String(chunk)));
  await new Promise((resolve) => Readable.from(chunks).pipe(stream).on('end', resolve));
  expect(passed).toEqual(expected);
});
