import { expect, test } from '@jest/globals';
import { setTimeout as sleep } from 'node:timers/promises';
import { LdapError } from './errors.js';
import { Turns } from './limits.js';

test('tasks whose turn comes too late are not run, and hold up no later one', async () => {
  const turns = new Turns(1, 0.5);
  const run: string[] = [];
  const take = (name: string) => turns.take(async () => run.push(name)).catch((error) => error);
  const slow = turns.take(() => sleep(600));

  expect(await Promise.all([take('a'), take('b')])).toEqual(Array(2).fill(expect.any(LdapError)));
  await slow;
  await take('c');
  expect(run).toEqual(['c']);
});
