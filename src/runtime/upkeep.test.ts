import { expect, test } from '@jest/globals';
import { until } from '../../e2e/support/until.js';
import type { Setup } from '../config/load.js';
import { scratchStore } from '../store/testing/scratch.js';
import { Reporter } from './reporter.js';
import { Upkeep } from './upkeep.js';

function setupWith(store, name = '', events = []) {
  const task = { start: () => events.push(`+${name}`), stop: () => events.push(`-${name}`) };
  const config = { cacheSeconds: 60, shutdownSeconds: 0 };
  const idle = { engines: { signed: [] }, routing: { sites: [] } };
  return { ...idle, config, store, background: [task] } as unknown as Setup;
}

test('background work runs while its setup is in force', async () => {
  const store = await scratchStore();
  const upkeep = new Upkeep(new Reporter({ logLevel: 'warn' }));
  const events = [];
  upkeep.start(setupWith(store, 'first', events));
  upkeep.start(setupWith(store, 'second', events));
  upkeep.stop();
  expect(events).toEqual(['+first', '-first', '+second', '-second']);
});

test('a store that is replaced is closed, and leaves the metrics', async () => {
  const [old, next] = [await scratchStore(), await scratchStore()];
  const isOpen = (store) => store.run(async () => true).catch(() => false);
  const reporter = new Reporter({ logLevel: 'warn' });
  const upkeep = new Upkeep(reporter);
  upkeep.start(setupWith(old));
  expect(await isOpen(old)).toBe(true);
  upkeep.start(setupWith(next));
  upkeep.start(setupWith(next));
  await until(async () => !(await isOpen(old)));

  expect(await isOpen(next)).toBe(true);
  const { values } = await reporter.metrics.storeUp.get();
  expect(values).toEqual([{ labels: { store: next.name }, value: 1 }]);
});
