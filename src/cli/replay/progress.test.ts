import { Readable } from 'node:stream';
import { expect, test } from '@jest/globals';
import { withProgressBar } from './progress.js';

test.each([
  [true, `\r\x1b[K[${'#'.repeat(15)}${'-'.repeat(15)}] 50% 1.0 MiB\r\x1b[K`],
  [false, ''],
])('draws a bar and clears it only on a terminal (%s)', async (isTTY, expected) => {
  let shown = '';
  const screen = { isTTY, write: (text: string) => (shown += text) };
  const bytes = withProgressBar(Readable.from([Buffer.alloc(2 ** 20)]), 2 ** 21, screen);
  const sizes = [];
  for await (const chunk of bytes) sizes.push(chunk.length);
  expect([sizes, shown]).toEqual([[2 ** 20], expected]);
});
