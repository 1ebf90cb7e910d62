import { expect, test } from '@jest/globals';
import { batched } from './batch.js';

function recording() {
  const runs: string[][] = [];
  const ask = batched(async (keys) => {
    runs.push(keys);
    if (keys.includes('bad')) throw new Error('down');
    return new Set(keys);
  });
  return { runs, ask };
}

test('keys that are asked for together share one padded run', async () => {
  const { runs, ask } = recording();
  await Promise.all(['a', 'b', 'c'].map(ask));
  await ask('d');
  expect(runs).toEqual([['a', 'b', 'c', 'a'], ['d']]);
});

test('a long list is split, and each key gets the run that held it', async () => {
  const { runs, ask } = recording();
  const keys = Array.from({ length: 600 }, (_, index) => `${index}`);
  const results = await Promise.all(keys.map(ask));
  expect(runs.map(({ length }) => length)).toEqual([256, 256, 128]);
  expect(keys.filter((key, index) => !results[index].has(key))).toEqual([]);
});

test('a failure reaches all of its run, and no later one', async () => {
  const { ask } = recording();
  const results = await Promise.allSettled(['a', 'bad'].map(ask));
  expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  expect(await ask('a')).toEqual(new Set(['a']));
});
