import { expect, test } from '@jest/globals';
import { RotatingKeys } from './assertion-keys.js';

const PERIOD = 1000;

test('a key is published from the period before it signs to the one after, and kept as long', async () => {
  const rows = new Map();
  const store = {
    async secret(name, generate, expires) {
      if (!rows.has(name)) rows.set(name, { value: generate(), expires });
      return rows.get(name).value;
    },
  };
  const node = () => new RotatingKeys(store as never, PERIOD);
  const { kid } = (await node().signingKey(10 * PERIOD)).jwk;
  const [{ expires }] = rows.values();

  const other = node();
  const published = [];
  for (const now of [8999, 9000, 10_500, 11_999, 12_000]) {
    published.push((await other.publishedKeys(now)).some(({ jwk }) => jwk.kid === kid));
  }
  expect(published).toEqual([false, true, true, true, false]);
  expect((await other.signingKey(10_999)).jwk.kid).toBe(kid);
  expect((await other.signingKey(11_000)).jwk.kid).not.toBe(kid);
  expect(expires).toBeGreaterThanOrEqual(12_000);
});

test('one signature reads enough to sign and publish through the next period with no store', async () => {
  let isDown = false;
  const store = {
    async secret(_name, generate) {
      if (isDown) throw new Error('down');
      return generate();
    },
  };
  const keys = new RotatingKeys(store as never, PERIOD);
  await keys.signingKey(10 * PERIOD);
  isDown = true;

  for (const now of [10 * PERIOD, 11 * PERIOD]) {
    expect(await keys.publishedKeys(now)).toContain(await keys.signingKey(now));
  }
  await expect(keys.publishedKeys(12 * PERIOD)).rejects.toThrow('down');
  isDown = false;
  expect(await keys.publishedKeys(12 * PERIOD)).toHaveLength(3);
});
