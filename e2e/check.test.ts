import { afterEach, expect, test } from '@jest/globals';
import { Authority } from '../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { configYaml } from './support/gateway.js';
import { cleanUp, scratchFolder } from './support/scratch.js';

afterEach(cleanUp);

const ca = Authority.root();
const FILES = {
  'ca.pem': ca.pem,
  'ann.ace': ca.issue('cn=Ann', ['Staff']).der,
  'good.xml': policyXml([{ target: '/' }]),
  'trap.xml': policyXml([{ target: '/', actions: ['GET'] }]),
  'policy.xml': policyXml([{ target: '/', roles: ['staf'], actions: ['PATCH'] }]),
  'plug-in.xml': policyXml([{ target: '/', condition: '<Operator Name="always"/>' }]),
  'operators.mjs': 'export const operators = { always: () => true };',
  'policy-without-extension': Buffer.from(`\uFEFF${policyXml([])}`, 'utf16le'),
  'gateway.yaml': configYaml({ sites: [{ url: SITE, upstream: 'http://127.0.0.1:9000' }] }),
  'twins.xml': policyXml([{ target: '/' }, { target: '/' }]),
  'combined.yaml': configYaml({
    policy: {
      combine: 'deny-overrides',
      points: ['good.xml', 'twins.xml'].map((policy) => ({ name: policy, policy })),
    },
    sites: [{ url: SITE, upstream: 'http://127.0.0.1:9000' }],
  }),
  'good.test.yaml': `cases: [{ name: a, action: GET, target: '${SITE}/', expect: permit }]`,
  'trap.test.yaml': `cases: [{ name: a, action: GTE, target: '${SITE}/', expect: deny }]`,
};
const check = (...args) => permis(['check', ...args], { cwd: scratchFolder(FILES) });

test.each([
  [['good.xml', 'policy-without-extension'], 0, '2 files checked: 0 errors, 0 warnings'],
  [['trap.xml'], 0, '1 file checked: 0 errors, 1 warning'],
  [['plug-in.xml'], 1, '[unknown-operator]'],
  [['plug-in.xml', '--plugin', 'operators.mjs'], 0, '0 errors'],
  [['gateway.yaml'], 1, 'policy.xml:'],
  [['gateway.yaml', 'policy.xml'], 1, '2 files checked: 2 errors'],
  [['combined.yaml'], 0, '[redundant-rule]'],
  [['good.test.yaml', 'trap.test.yaml'], 1, '2 files checked: 1 error,'],
  [['absent.xml', 'trap.xml'], 2, '1 error, 1 warning'],
  [['ca.pem'], 1, 'try permis ac show'],
  [['ann.ace'], 1, 'try permis ac show'],
  [['.'], 2, 'it is a folder'],
])('check %j exits %d and says %j', async (args, code, words) => {
  expect(await check(...args)).toEqual({
    code,
    stdout: expect.stringContaining(words),
    stderr: '',
  });
});

test('prints every error as file:line:column, and the same as JSON', async () => {
  const lines = FILES['policy.xml'].split('\n');
  const placeOf = (text) => {
    const index = lines.findIndex((line) => line.includes(text));
    return { line: index + 1, column: lines[index].indexOf(text) + 1 };
  };
  const [role, action] = [placeOf('Value="staf"'), placeOf('ID="PATCH"')];

  expect((await check('policy.xml')).stdout.split('\n')).toEqual([
    `policy.xml:${role.line}:${role.column}: error: eduPersonAffiliation declares no <SupRole> "staf"; did you mean "staff"? [unknown-role]`,
    `policy.xml:${action.line}:${action.column}: error: no action "PATCH" is declared [unknown-action]`,
    '1 file checked: 2 errors, 0 warnings',
    '',
  ]);
  const { code, stdout } = await check('policy.xml', '--json');
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    errors: 2,
    warnings: 0,
    findings: [
      { file: 'policy.xml', severity: 'error', code: 'unknown-role', ...role },
      { file: 'policy.xml', severity: 'error', code: 'unknown-action', ...action },
    ],
  });
});

test('needs a file', async () => {
  expect(await check()).toMatchObject({ code: 2, stderr: expect.stringContaining('missing') });
});
