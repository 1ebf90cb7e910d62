import { expect, test } from '@jest/globals';
import { setTimeout as sleep } from 'node:timers/promises';
import { TimeoutError } from './deadline.js';
import { Semaphore } from './semaphore.js';

test('tasks whose turn comes too late are not run, and hold up no later one', async () => {
  const semaphore = new Semaphore(1, 0.5, (cause) => new Error('too late', { cause }));
  const run: string[] = [];
  const take = (name: string) => semaphore.take(async () => run.push(name)).catch((error) => error);
  const slow = semaphore.take(() => sleep(600));

  const late = { message: 'too late', cause: expect.any(TimeoutError) };
  expect(await Promise.all([take('a'), take('b')])).toMatchObject([late, late]);
  await slow;
  await take('c');
  expect(run).toEqual(['c']);
});
