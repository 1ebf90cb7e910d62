import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { MAX_AT_ONCE, MAX_BACKLOG, Shadow } from './shadow.js';

const PERMIT = { decision: 'permit', reason: 'granted', rule: 'r', roles: [] };

function shadowOf(foresee) {
  const results = [];
  const shadow = new Shadow(({ result }) => results.push(result));
  const candidate = { foresee, argumentsOf: () => ['amount'], policy: { file: 'next.xml' } };
  const request = { action: 'GET', target: 'https://www.example.ac.uk/' };
  const follow = (search = '') =>
    shadow.follow('id', search, [{ candidate, request, answer: Promise.resolve(PERMIT) }]);
  return { results, follow };
}

test.each([
  ['agreed', '', async () => PERMIT],
  ['lost', '', async () => ({ decision: 'deny', reason: 'missing-role' })],
  ['lost', '?amount=1&amount=2', async () => PERMIT],
  ['inconclusive', '', async () => ({ decision: 'deny', reason: 'repository-unavailable' })],
  ['failed', '', () => Promise.reject(new Error('broken'))],
])('reports %s, after the turn of the request (query "%s")', async (result, search, foresee) => {
  const { results, follow } = shadowOf(foresee);
  follow(search);
  expect(results).toEqual([]);
  await nextTurn();
  expect(results).toEqual([result]);
});

test('drops what a hanging candidate cannot take, and recovers', async () => {
  let release;
  const hanging = new Promise((resolve) => (release = resolve));
  const { results, follow } = shadowOf(() => hanging);
  for (let count = 0; count < MAX_AT_ONCE; count++) follow();
  await nextTurn();
  for (let count = 0; count < MAX_BACKLOG + 3; count++) follow();
  expect(results).toEqual(['dropped', 'dropped', 'dropped']);
  release(PERMIT);
  await nextTurn();
  expect(results.filter((result) => result === 'agreed')).toHaveLength(MAX_AT_ONCE + MAX_BACKLOG);
});
