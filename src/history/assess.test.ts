import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { decide } from '../decision/decide.js';
import { parseName } from '../names/name.js';
import { parsePolicy } from '../policy/policy.js';
import { SITE } from '../policy/testing/policy-xml.js';
import { Case, mayInvolveHistory } from './assess.js';
import { Keys } from './keys.js';
import { below, exclusivePrivileges, historyXml, obligation } from './testing/policies.js';
import { roleList, separation, step } from './testing/policies.js';

const path = (...segments: string[]) =>
  fc.array(fc.constantFrom(...segments), { maxLength: 2 }).map((steps) => `/${steps.join('/')}`);
const roles = fc.subarray(['staff', 'student']);
const rule = fc.record({
  target: path('a', 'b', '*'),
  roles,
  condition: fc.constantFrom(undefined, undefined, undefined, below('n[]', 1)),
  obligations: fc.constantFrom(undefined, undefined, undefined, obligation('add', { 'n[]': 1 })),
});
const separations = fc.constantFrom(
  '',
  separation('claim=!', exclusivePrivileges([0, 1])),
  separation('claim=!', step('FirstStep', 2), step('LastStep', 3), exclusivePrivileges([0, 1])),
  separation('claim=!', `<MMER ForbiddenCardinality="2">${roleList('staff', 'student')}</MMER>`),
);
const request = fc.record({ roles, path: path('a', 'A', 'b', 'a;x'), recursive: fc.boolean() });

const unasked = () => {
  throw new Error('history was consulted');
};

test('where history is passed over, it would have changed nothing', () => {
  const passedOver = { permit: 0, deny: 0 };
  const rules = fc.array(rule, { minLength: 4, maxLength: 5 });
  const requests = fc.array(request, { minLength: 20, maxLength: 20 });
  const property = fc.property(rules, separations, requests, (sketches, duties, asked) => {
    const policy = parsePolicy(historyXml(sketches, duties));
    for (const { roles, path, recursive } of asked) {
      const question = {
        roles: roles.map((value) => `eduPersonAffiliation=${value}`),
        action: 'GET',
        target: parseName(SITE + path),
        environment: { ContextInstance: 'claim=1' },
        now: 0,
        recursive,
      };
      if (mayInvolveHistory(policy, question)) continue;
      const whole = new Case(policy, question, new Keys('test', { user: 'ada' }, policy, question));
      const decision = decide(policy, question);
      const past = { valueOf: unasked, timesUsed: unasked };
      expect(whole.assess(past)).toEqual({ decision, duties: [], uses: [], ends: [] });
      if (!policy.history.isEmpty) passedOver[decision.decision]++;
    }
  });
  fc.assert(property, runs(100));
  expect(Math.min(passedOver.permit, passedOver.deny)).toBeGreaterThan(0);
});
