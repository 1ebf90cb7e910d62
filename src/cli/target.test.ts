import { expect, test } from '@jest/globals';
import { targetOf } from './target.js';

test.each([
  ['https://www.example.ac.uk/staff', 'url'],
  ['/c=GB/o=Example', 'dn'],
])('%s is a %s', (text, kind) => {
  expect(targetOf(text).kind).toBe(kind);
});

test.each([
  ['/staff', 'as in https://HOST/staff'],
  ['/staff/orders?amount=5', 'as in https://HOST/staff/orders?amount=5'],
  ['staff', 'expected type=value'],
  ['https://www.example.ac.uk/a%2fb', 'encoded slash'],
])('%s is refused: %s', (text, cause) => {
  expect(() => targetOf(text)).toThrow(cause);
});
