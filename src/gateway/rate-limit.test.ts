import { expect, test } from '@jest/globals';
import { RateLimit } from './rate-limit.js';

const admitted = (limit: RateLimit, address: string, now: number) =>
  Array.from({ length: 100 }, () => limit.admits(address, now)).filter(Boolean).length;

test('a client may use ten seconds at once, and then keeps to the rate, however hard it tries', () => {
  const limit = new RateLimit(2);
  const counts = [0, 499, 500, 3500, 1e6].map((now) => admitted(limit, '192.0.2.1', now));
  expect(counts).toEqual([20, 0, 1, 6, 20]);
});

test.each([
  ['192.0.2.1', '192.0.2.2', 20],
  ['2001:db8::1', '2001:db8::2', 0],
  ['2001:db8::1', '2001:db8:0:1::1', 20],
])('after %s has had its share, %s gets %i', (first, second, count) => {
  const limit = new RateLimit(2);
  admitted(limit, first, 0);
  expect(admitted(limit, second, 0)).toBe(count);
});
