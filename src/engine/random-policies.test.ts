import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Engine, parsePolicy } from '../index.js';
import { naiveDecision } from '../policy/testing/naive-decision.js';
import { randomPolicy, randomQuestion, ROLE_TYPES } from '../policy/testing/random-policy.js';
import { dnText, sketchXml } from '../policy/testing/sketch-xml.js';
import { runs } from '../text/testing/runs.js';

const attributes = Object.fromEntries(ROLE_TYPES.map((role) => [role, { role, scoped: true }]));
const questions = fc.array(randomQuestion, { minLength: 1, maxLength: 60, size: 'max' });
const engineFor = (sketch) => new Engine({ policy: parsePolicy(sketchXml(sketch)), attributes });

function requestOf({ holder, claims, action, target, classes, values }) {
  const claimsTo = (type) =>
    claims.filter((claim) => claim.type === type).map(({ value, scope }) => `${value}@${scope}`);
  const { kind, scheme, host, port = '', steps } = target;
  return {
    subject: {
      dn: holder && dnText(holder),
      attributes: Object.fromEntries(ROLE_TYPES.map((type) => [type, claimsTo(type)])),
    },
    action,
    target: kind === 'dn' ? dnText(steps) : `${scheme}://${host}:${port}/${steps.join('/')}`,
    objectClasses: classes,
    args: values,
    environment: values,
  };
}

test('the compiled indexes agree with a naive evaluator on roles, reason and rule', async () => {
  const counts = new Map();
  await fc.assert(
    fc.asyncProperty(randomPolicy, questions, async (sketch, asked) => {
      const engine = engineFor(sketch);
      for (const question of asked) {
        const answer = await engine.authorise(requestOf(question));
        const { reason, roles } = answer;
        const rule = answer.decision === 'permit' ? answer.rule : undefined;
        expect({ reason, rule, roles }).toEqual(naiveDecision(sketch, question));
        counts.set(reason, (counts.get(reason) ?? 0) + 1);
      }
    }),
    runs(600),
  );
  // Agreement would mean little if nearly every question missed every rule.
  expect(counts.size).toBe(5);
  expect(Math.min(...counts.values())).toBeGreaterThan(100);
}, 120_000);

test('a recursive permit holds for everything below the target, as far as Excludes go', async () => {
  const tails = [[], ['a'], ['A'], ['b'], ['a', 'a'], ['a', 'b'], ['b', 'a'], ['b', 'b', 'a']];
  let permits = 0;
  await fc.assert(
    fc.asyncProperty(randomPolicy, questions, async (sketch, asked) => {
      const engine = engineFor(sketch);
      const targetDomains = structuredClone(sketch.targetDomains);
      for (const { includes } of targetDomains) {
        for (const { root } of includes) delete root.span;
      }
      for (const question of asked.filter(({ target }) => target.kind === 'url')) {
        const { decision } = await engine.authorise({ ...requestOf(question), recursive: true });
        if (decision === 'deny') continue;
        permits++;
        for (const tail of tails) {
          const target = { ...question.target, steps: [...question.target.steps, ...tail] };
          expect(naiveDecision({ ...sketch, targetDomains }, { ...question, target }).reason).toBe(
            'granted',
          );
        }
      }
    }),
    runs(300),
  );
  expect(permits).toBeGreaterThan(100);
}, 120_000);

test('a permit needs no explanation, and a denial by a rule names one', async () => {
  await fc.assert(
    fc.asyncProperty(randomPolicy, questions, async (sketch, asked) => {
      const engine = engineFor(sketch);
      for (const question of asked) {
        const { reason, notes, nearMisses } = await engine.explain(requestOf(question));
        if (reason === 'granted') expect([...notes, ...nearMisses]).toEqual([]);
        else if (reason !== 'no-matching-rule') expect(nearMisses).not.toEqual([]);
      }
    }),
    runs(100),
  );
}, 120_000);
