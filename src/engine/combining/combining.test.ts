import { describe, expect, test } from '@jest/globals';
import { Fulfilment } from '../../history/fulfilment.js';
import { historyXml, quota } from '../../history/testing/policies.js';
import { parsePolicy } from '../../policy/policy.js';
import { policyXml, SITE } from '../../policy/testing/policy-xml.js';
import { scratchStore } from '../../store/testing/scratch.js';
import { Engine } from '../engine.js';
import { CombinedEngine } from './combined-engine.js';

const OUTCOMES = { P: 'permit', D: 'deny', N: 'not-applicable', I: 'indeterminate' };
const REASONS = {
  P: 'granted',
  D: 'missing-role',
  N: 'no-matching-rule',
  I: 'decision-point-unavailable',
};

const says = (letter) => () => ({ outcome: OUTCOMES[letter] });
const combined = (combine, ...points) =>
  new CombinedEngine({ combine, points: points.map((point, at) => ({ name: `p${at}`, point })) });
const ask = async (engine, path = '/a', rest = {}) =>
  (await engine.authorise({ action: 'GET', target: SITE + path, ...rest })).reason;

// A row for each answer of the first point, and a column for each of the second: P, D, N, I.
describe.each([
  ['deny-overrides', ['PDPI', 'DDDD', 'PDNI', 'IDII']],
  ['permit-overrides', ['PPPP', 'PDDI', 'PDNI', 'PIII']],
  ['first-applicable', ['PPPP', 'DDDD', 'PDNI', 'IIII']],
])('%s', (rule, rows) => {
  test.each([...'PDNI'].map((first, at) => [first, rows[at]]))(
    'after %s: %s',
    async (first, row) => {
      const found = [...'PDNI'].map((second) => ask(combined(rule, says(first), says(second))));
      expect(await Promise.all(found)).toEqual([...row].map((letter) => REASONS[letter]));
    },
  );
});

test.each([
  ['rejects', () => Promise.reject(new Error('down'))],
  ['gives nothing', () => undefined],
  ['gives true', () => true],
  ['misspells', () => ({ outcome: 'Permit' })],
])('a point that %s could not tell', async (_name, point) => {
  expect(await ask(combined('first-applicable', point, says('P')))).toBe(REASONS.I);
});

test.each([
  ['/news', {}, 'granted'],
  ['/', {}, 'granted'],
  ['/staff/open', {}, 'granted'],
  ['/staff/a', {}, 'missing-role'],
  ['/staff;x/a', {}, 'missing-role'],
  ['/STAFF/a', {}, 'no-matching-rule'],
  ['/staff/a', { action: 'PUT' }, 'no-matching-rule'],
  ['/', { action: 'DELETE', recursive: true }, 'no-matching-rule'],
])('a lax point does not get round a policy: %s %j', async (path, rest, reason) => {
  const rule = { target: '/staff', except: ['/staff/open'], roles: ['staff'], actions: ['GET'] };
  const policy = new Engine({ policy: parsePolicy(policyXml([rule])) });
  expect(await ask(combined('deny-overrides', policy, says('P')), path, rest)).toBe(reason);
});

describe('history', () => {
  async function quotas(...limits) {
    const history = { store: await scratchStore() };
    const policyOf = (limit) => parsePolicy(historyXml([quota('/', 'uses[id(S)]', limit)]));
    return limits.map(
      (limit, at) => new Engine({ policy: policyOf(limit), history, historyName: `${at}` }),
    );
  }
  const subject = { user: 'ann' };
  async function permitsOf(engine, count) {
    const reasons = await Promise.all(
      Array.from({ length: count }, () => ask(engine, '/a', { subject })),
    );
    return reasons.filter((reason) => reason === 'granted').length;
  }

  test('in a race, the tighter quota is exact and the looser gets back what it reserved', async () => {
    const [loose, tight] = await quotas(10, 3);
    expect(await permitsOf(combined('deny-overrides', loose, tight), 8)).toBe(3);
    expect(await permitsOf(loose, 10)).toBe(7);
  });

  test('one that loses the race for a quota goes on to the next point', async () => {
    const [first, second] = await quotas(2, 3);
    expect(await permitsOf(combined('permit-overrides', first, second), 8)).toBe(5);
  });

  test('only a policy that the final permit rests on counts', async () => {
    const [policy] = await quotas(1);
    expect(await permitsOf(combined('deny-overrides', policy, says('D')), 1)).toBe(0);
    expect(await permitsOf(combined('permit-overrides', says('P'), policy), 2)).toBe(2);
    expect(await permitsOf(policy, 2)).toBe(1);
  });

  test('a request that is judged twice may still take the last of a quota', async () => {
    const engine = combined('deny-overrides', ...(await quotas(1)), says('P'));
    const rest = { subject, fulfilment: new Fulfilment() };
    expect([await ask(engine, '/a', rest), await ask(engine, '/b', rest)]).toEqual([
      'granted',
      'granted',
    ]);
    expect(await permitsOf(engine, 1)).toBe(0);
  });
});
