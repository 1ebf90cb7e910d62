import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { SaxesParser } from 'saxes';
import { stringify } from 'yaml';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis, ROOT } from './support/cli.js';
import { CONFIG_FILE, configYaml } from './support/gateway.js';
import { cleanUp, scratchFolder } from './support/scratch.js';

afterEach(cleanUp);

const POLICY = policyXml([
  { id: 'staff-read', roles: ['staff'], target: '/staff' },
  { id: 'public', target: '/open' },
]);
const CASE = { name: 'a case', action: 'GET', target: '/staff', expect: 'deny' };
const fileOf = (change = {}, top = {}) =>
  stringify({ policy: 'policy.xml', site: SITE, cases: [{ ...CASE, ...change }], ...top });

test('explains a failure at its line, and reports coverage, also as JUnit', async () => {
  const cwd = scratchFolder({
    'policy.xml': POLICY,
    'policy.test.yaml': `site: ${SITE}
cases:
  - name: "<staff> & \\e"
    action: GET
    steps:
      - { target: /open, expect: permit }
      - { target: /staff, as: { attributes: { affiliation: staff@other.org } }, expect: permit }
  - { name: wrong reason, action: GET, target: /staff, expect: deny, reason: condition-failed }
  - { name: wrong rule, action: GET, target: /open, expect: permit, rule: staff-read }
  - { name: undeclared, action: PATCH, target: /open, expect: deny, reason: no-matching-rule }
`,
  });
  const { code, stdout } = await permis(['test', '.', '--junit', 'out/junit.xml'], { cwd });
  expect(code).toBe(1);
  expect(stdout).toContain(`policy.test.yaml:7: failed: <staff> & %1B
  step 2: GET ${SITE}/staff
  expected permit, got deny (missing-role)`);
  expect(stdout).toMatch(/discarded .*\[untrusted-issuer\]\n {2}rule staff-read \(line \d+\)/);
  expect(stdout).toMatch(/1 of 2 rules granted \(50%\)\n.*: staff-read never granted/);
  expect(stdout).toContain('4 cases: 1 passed, 3 failed');

  const elements = [];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name }) => elements.push(name));
  parser.write(readFileSync(join(cwd, 'out/junit.xml'), 'utf8')).close();
  expect(elements.filter((name) => name === 'testcase')).toHaveLength(4);
  expect(elements.filter((name) => name === 'failure')).toHaveLength(3);
});

test('refuses each slip with its place, and runs the other files', async () => {
  const slips = [
    [fileOf({ as: { roles: 'eduPersonAffiliation=staf' } }), 'mean "eduPersonAffiliation=staff"'],
    [fileOf({ as: { roles: 'staff' } }), 'mean "eduPersonAffiliation=staff"'],
    [fileOf({ as: { attributes: { afiliation: 'x' } } }), 'mean "affiliation"'],
    [fileOf({ as: { headers: { a: 'b' } } }), 'needs "config"'],
    [fileOf({ as: 'adda' }, { users: { ada: {} } }), 'mean "ada"'],
    [fileOf({ action: 'GTE' }), 'mean "GET"'],
    [fileOf({ rule: 'publik', expect: 'permit' }), 'mean "public"'],
    [fileOf({ env: { clientIP: 'x' } }), 'mean "clientIp"'],
    [fileOf({ args: { amount: 1 } }), 'unknown argument'],
    [fileOf({ reson: 'x' }), 'mean "reason"'],
    [fileOf({ expect: undefined }), 'expect: is required'],
    [fileOf({ steps: [{ expect: 'deny' }] }), 'each step has its own'],
    [fileOf({ time: '1/2/2027' }), 'is not a time'],
    [fileOf({ repeat: 0 }), 'from 1 to 10000'],
    [fileOf({}, { site: undefined }), 'a path needs "site"'],
    [fileOf({}, { policy: 'gone.xml' }), 'no such file'],
    [fileOf({}, { cases: [] }), 'at least one case'],
    ['', 'cases: is required'],
  ];
  const nameOf = (index: number) => `${String(index).padStart(2, '0')}.test.yaml`;
  const files = Object.fromEntries(slips.map(([text], index) => [nameOf(index), text]));
  const cwd = scratchFolder({ ...files, 'policy.xml': POLICY, 'sound.test.yaml': fileOf() });
  const { code, stdout } = await permis(['test', '.', '--json'], { cwd });
  const run = JSON.parse(stdout);
  expect([code, run.passed, run.unusable]).toEqual([2, 1, slips.length]);
  for (const [index, [, message]] of slips.entries()) {
    expect(run.files[index].error).toMatch(/^\d+\.test\.yaml:\d+:\d+: error/);
    expect(run.files[index].error).toContain(message);
  }
});

test('a folder without tests is an error', async () => {
  const { code, stderr } = await permis(['test', scratchFolder()]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('there is no *.test.yaml')]);
});

test('starts each case afresh, acts on nothing real, and holds to a minimum coverage', async () => {
  const obligation = (id: string) => `<Obligation ObligationId="${id}" FulfillOn="Permit"/>`;
  const quota = readFileSync(join(ROOT, 'policies/downloads.xml'), 'utf8');
  const as = { user: 'ada', roles: 'eduPersonAffiliation=staff' };
  const download = { ...CASE, as, target: '/downloads', repeat: 3, expect: 'permit' };
  const sites = [{ url: SITE, upstream: 'http://127.0.0.1:9' }];
  const cwd = scratchFolder({
    [CONFIG_FILE]: configYaml({ plugins: ['plugin.mjs'], sites }),
    'plugin.mjs': `export const obligations = { mail: { perform() { throw new Error('sent'); } } };`,
    'policy.xml': quota.replace('<Obligations>', `$&${obligation('mail')}`),
    'a.test.yaml': stringify({ config: CONFIG_FILE, cases: [download, download] }),
  });
  const before = readdirSync(cwd);
  const { code, stdout } = await permis(['test', '.', '--min-coverage', '51'], { cwd });
  expect(stdout).toContain('2 cases: 2 passed');
  expect([code, stdout]).toEqual([1, expect.stringContaining('50%, below the minimum of 51%')]);
  expect(readdirSync(cwd)).toEqual(before);
});
