import { parsePolicy } from '../../policy/policy.js';
import { policyXml, SITE } from '../../policy/testing/policy-xml.js';
import { Budget } from '../budget.js';
import { findIdleRules } from './idle-rules.js';

const A = { id: 'a', roles: ['staff'], target: '/staff' };
const B = { ...A, id: 'b' };
const below = (limit: number) =>
  `<LT><Environment Parameter="n" Type="Integer"/><Constant Type="Integer" Value="${limit}"/></LT>`;
const AUDIT = '<Obligation ObligationId="urn:permis:obligation:audit"/>';
const ROLES = ['staff', 'student']
  .map((value) => `<Role Type="eduPersonAffiliation" Value="${value}"/>`)
  .join('');
const ELSEWHERE = '<Action Name="GET"/><Action Name="PUT"><TargetDomain ID="domain-0"/></Action>';

test.each([
  ['duplicates', [A, B], {}, ['redundant-rule b']],
  [
    'a senior role in a narrower place',
    [{ ...A, roles: ['faculty'], target: '/staff/x' }, B],
    {},
    ['redundant-rule a'],
  ],
  [
    'a rule that fills an Exclude',
    [
      { ...A, except: ['/staff/x'] },
      { ...B, target: '/staff/x' },
    ],
    {},
    [],
  ],
  [
    'a stricter condition',
    [
      { ...A, condition: below(1) },
      { ...B, condition: below(5) },
    ],
    {},
    ['redundant-rule a'],
  ],
  [
    'a junior role under a condition',
    [A, { ...B, roles: ['member'], condition: below(5) }],
    {},
    [],
  ],
  ['duplicates with obligations', [A, B].map((rule) => ({ ...rule, obligations: AUDIT })), {}, []],
  [
    'a rule that avoids a separated role',
    [A, { ...B, roles: ['faculty'] }],
    { MSoDPolicySet: `<MSoDPolicy><MMER ForbiddenCardinality="2">${ROLES}</MMER></MSoDPolicy>` },
    [],
  ],
  ['an excluded target', [{ ...A, except: ['/STAFF'] }], {}, ['unreachable-rule a']],
  [
    'an action of another place',
    [A, { ...B, target: '/x', actions: ['PUT'] }],
    { ActionPolicy: ELSEWHERE },
    ['unreachable-rule b'],
  ],
  [
    'roles in conflict',
    [{ ...A, roles: ['faculty', 'student'] }],
    { MSoDPolicySet: `<StaticExclusion>${ROLES}</StaticExclusion>` },
    ['unreachable-rule a'],
  ],
])('%s', (_, rules, sections, expected) => {
  const findings = findIdleRules(parsePolicy(policyXml(rules, sections)));
  expect(findings.map(({ code, message }) => `${code} ${message.split('"')[1]}`)).toEqual(expected);
});

test('it says when it stops at its limit', () => {
  const policy = parsePolicy(policyXml([{ target: `${SITE}/a/b/c` }]));
  expect(findIdleRules(policy, new Budget(10))).toMatchObject([{ code: 'analysis-incomplete' }]);
});
