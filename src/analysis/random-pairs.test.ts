import fc from 'fast-check';
import { Engine } from '../engine/engine.js';
import { parsePolicy } from '../policy/policy.js';
import {
  mutatedPair,
  rewrittenPair,
  richPolicy,
  unrelatedPair,
} from '../policy/testing/sketch-edits.js';
import { sketchXml } from '../policy/testing/sketch-xml.js';
import { runs, timeout } from '../text/testing/runs.js';
import { diffPolicies, isUnchanged } from './diff/diff.js';
import { findIdleRules } from './redundancy/idle-rules.js';
import { bruteForce } from './testing/brute-force.js';

const load = (sketch) => parsePolicy(sketchXml(sketch));

async function decisionsOn(policies, { env, at, ...example }) {
  const request = { ...example, environment: env, at: at && new Date(at) } as never;
  const answers = policies.map((policy) => new Engine({ policy }).authorise(request));
  return (await Promise.all(answers)).map(({ decision }) => decision);
}

test.each([
  ['one edit apart', mutatedPair, 40],
  ['unrelated', unrelatedPair, 10],
])(
  'diff finds a change just when brute force does, in policies that are %s',
  async (_, pairs, count) => {
    const property = fc.asyncProperty(pairs, async (pair) => {
      const policies = pair.map(load);
      const { gained, lost, undecided } = diffPolicies(policies[0], policies[1]);
      expect(undecided).toEqual([]);
      expect({ gained: gained.length > 0, lost: lost.length > 0 }).toEqual(bruteForce(policies));
      for (const { change, example } of [...gained, ...lost]) {
        const expected = change === 'gained' ? ['deny', 'permit'] : ['permit', 'deny'];
        expect(await decisionsOn(policies, example as never)).toEqual(expected);
      }
    });
    await fc.assert(property, { ...runs(count), endOnFailure: true });
  },
  timeout(300_000),
);

test('a policy in other words is no change', () => {
  const property = fc.property(rewrittenPair, ([before, after]) =>
    isUnchanged(diffPolicies(load(before), load(after))),
  );
  fc.assert(property, { ...runs(150), endOnFailure: true });
});

test('deleting every idle rule changes nothing', () => {
  let deleted = 0;
  const property = fc.property(richPolicy, (sketch) => {
    const idle = findIdleRules(load(sketch)).map(({ message }) => /"r(\d+)"/.exec(message)[1]);
    const rules = sketch.rules.filter((_, index) => !idle.includes(String(index)));
    deleted += idle.length;
    const { gained, lost, undecided } = diffPolicies(load(sketch), load({ ...sketch, rules }));
    expect([...gained, ...lost, ...undecided]).toEqual([]);
  });
  fc.assert(property, { ...runs(150), endOnFailure: true });
  expect(deleted).toBeGreaterThan(20);
});
