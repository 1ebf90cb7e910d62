import { expect, test } from '@jest/globals';
import { parseName } from '../names/name.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { explain } from './explain.js';

const STAFF = 'eduPersonAffiliation=staff';
const STUDENT = 'eduPersonAffiliation=student';
const SIZE = '<Environment Parameter="size" Type="Integer"/>';
const within = `<AND>
  <GT>${SIZE}<Constant Type="Integer" Value="0"/></GT>
  <LE>${SIZE}<Constant Type="Integer" Value="10"/></LE>
</AND>`;

const policy = parsePolicy(
  policyXml([
    { id: 'public', target: '/pub', except: ['/pub/drafts'], actions: ['GET', 'HEAD'] },
    { id: 'both', target: '/lab', roles: [STAFF, STUDENT] },
    { id: 'staff', target: '/lab', roles: [STAFF] },
    { id: 'upload', target: '/files', actions: ['PUT'], condition: within },
    { id: 'post', target: '/forms', actions: ['POST'] },
  ]).replace('Name="POST"/>', 'Name="POST"><TargetDomain ID="domain-1"/></Action>'),
);

function why(action, path, more = {}) {
  const question = { roles: [], action, target: parseName(SITE + path), now: 0, ...more };
  const { notes, nearMisses } = explain(policy, question);
  return [...notes, ...nearMisses.map(({ rule, lacking }) => `${rule}: ${lacking}`)];
}

const EXCLUDED = 'public: its domain "domain-0" excludes the target';
const NOWHERE = 'the target lies in no target domain';

test.each([
  ['GET', '/pub', {}, []],
  ['GET', '/lab', {}, [`staff: needs ${STAFF}`, `both: needs ${STAFF} and ${STUDENT}`]],
  ['PUT', '/pub', {}, ['public: allows only GET and HEAD here']],
  ['GET', '/pub/Drafts', {}, [NOWHERE, EXCLUDED]],
  ['PUT', '/pub/drafts', {}, [NOWHERE]],
  ['get', '/lab', {}, ['the policy declares no action "get"; did you mean "GET"?']],
  ['PUT', '/files', { environment: { size: '11' } }, ['upload: needs size <= 10']],
  ['PUT', '/files', {}, ['upload: cannot be evaluated: environment value "size" is missing']],
  [
    'POST',
    '/forms',
    {},
    ['action "POST" is limited to target domains that do not hold the target'],
  ],
  [
    'GET',
    '/pub',
    { recursive: true },
    ['domain "domain-0" holds the target, but excludes something below it'],
  ],
  [
    'GET',
    '/pub/drafts;x',
    {},
    ['the path must also be permitted without its ;parameters', NOWHERE, EXCLUDED],
  ],
])('%s %s %j', (action, path, more, lines) => {
  expect(why(action, path, more)).toEqual(lines);
});

test('names the ten nearest rules, with their lines', () => {
  const xml = policyXml(Array(12).fill({ target: '/', roles: [STAFF] }));
  const question = { roles: [], action: 'GET', target: parseName(SITE), now: 0 };
  const { nearMisses } = explain(parsePolicy(xml), question);
  expect(nearMisses).toHaveLength(10);
  expect(nearMisses[0].missingRoles).toEqual([STAFF]);
  expect(xml.split('\n')[nearMisses[3].line - 1]).toContain('<TargetAccess ID="rule-3">');
});
