import { expect, jest, test } from '@jest/globals';
import { memoised } from './memo.js';

test('a short text is computed once, and a long one every time', () => {
  const compute = jest.fn((text: string) => text.toUpperCase());
  const long = 'x'.repeat(129);
  expect(['a', 'b', 'a', long, long].map(memoised(compute)).join('')).toBe(`ABA${'X'.repeat(258)}`);
  expect(compute.mock.calls.flat()).toEqual(['a', 'b', long, long]);
});

test('it forgets when it is full', () => {
  const compute = jest.fn((text: string) => text);
  const remembering = memoised(compute);
  for (let index = 0; index <= 4096; index++) remembering(`${index}`);
  remembering('0');
  expect(compute).toHaveBeenCalledTimes(4098);
});
