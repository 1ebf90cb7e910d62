import { afterEach, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { cleanUp, scratchFolder } from './support/scratch.js';

afterEach(cleanUp);

const POLICY = ['--policy', 'policies/campus.xml'];
const CONFIG = ['--config', 'gateway.config.yaml'];
const STAFF = ['--role', 'eduPersonAffiliation=staff'];
const BUYER = ['--role', 'eduPersonEntitlement=urn:example:purchasing'];
const WALK_IN = ['--role', 'eduPersonAffiliation=library-walk-in', '--env', 'clientIp=192.0.2.9'];

const decide = (action, path, ...more) =>
  permis(['decide', '--action', action, '--target', SITE + path, ...more]);
const as = (value) => [
  '--header',
  'REMOTE_USER: ada@example.ac.uk',
  '--header',
  `affiliation: ${value}`,
];

async function expectAnswer(running, reason) {
  const { code, stdout } = await running;
  const isPermit = reason === 'granted' || reason === 'unprotected';
  expect(JSON.parse(stdout)).toMatchObject({ decision: isPermit ? 'permit' : 'deny', reason });
  expect(code).toBe(isPermit ? 0 : 1);
}

describe('with --policy', () => {
  test('a permit names its rule and the roles', async () => {
    const { code, stdout } = await decide('GET', '/staff/', ...POLICY, ...STAFF, '--json');
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      decision: 'permit',
      rule: 'staff-read-staff-pages',
      roles: ['eduPersonAffiliation=member', 'eduPersonAffiliation=staff'],
    });
  });

  test('a denial says what came near, and spots a misspelt role', async () => {
    const { code, stdout } = await decide(
      'GET',
      '/staff/',
      ...POLICY,
      '--role',
      'eduPersonAffiliation=staf',
    );
    expect(code).toBe(1);
    expect(stdout).toMatch(/^deny: missing-role\n/);
    expect(stdout).toMatch(/staff-read-staff-pages \(line \d+\): needs eduPersonAffiliation=staff/);
    expect(stdout).toContain('did you mean "eduPersonAffiliation=staff"?');
  });

  test.each([
    ['POST', '/staff/orders', [...BUYER, '--arg', 'amount=5000'], 'granted'],
    ['POST', '/staff/orders?amount=5001', BUYER, 'condition-failed'],
    ['POST', '/staff/orders', BUYER, 'condition-error'],
    ['GET', '/library/journals', [...WALK_IN, '--at', '2027-07-05T16:59'], 'granted'],
    ['GET', '/library/journals', [...WALK_IN, '--at', '2027-07-05T16:59Z'], 'condition-failed'],
    ['GET', '/library/journals', [...WALK_IN, '--at', '2027-07-04T12:00'], 'condition-failed'],
    ['GET', '/news/../%73taff', [], 'missing-role'],
    ['PATCH', '/', STAFF, 'no-matching-rule'],
  ])('%s %s %j: %s', (action, path, more, reason) =>
    expectAnswer(decide(action, path, ...POLICY, ...more, '--json'), reason),
  );

  test('a plug-in operator sees the subject', async () => {
    const condition =
      '<Operator Name="isAda"><Environment Parameter="subject" Type="String"/></Operator>';
    const folder = scratchFolder({
      'policy.xml': policyXml([{ target: '/', condition }]),
      'plug-in.mjs': "export const operators = { isAda: (name) => name === 'cn=Ada' };",
    });
    const more = [
      '--policy',
      `${folder}/policy.xml`,
      '--plugin',
      `${folder}/plug-in.mjs`,
      '--json',
    ];
    await expectAnswer(decide('GET', '/', ...more, '--subject', 'cn=Ada'), 'granted');
    await expectAnswer(decide('GET', '/', ...more, '--subject', 'cn=Sam'), 'condition-failed');
  });
});

describe('with --config', () => {
  test.each([
    ['GET', '/staff/', as('student@example.ac.uk;Staff@example.ac.uk'), 'granted'],
    ['GET', '/staff/', as('staff@partner.example.org'), 'missing-role'],
    ['PUT', '/people/ada/index.html', as('student@example.ac.uk'), 'granted'],
    ['DELETE', '/assets/logo.png', [], 'unprotected'],
    ['POST', '/staff/orders?amount=1&amount=9999', BUYER, 'ambiguous-parameter'],
  ])('%s %s %j: %s', (action, path, more, reason) =>
    expectAnswer(decide(action, path, ...CONFIG, ...more, '--json'), reason),
  );

  test('says why a credential was discarded', async () => {
    const { stdout } = await decide('GET', '/staff/', ...CONFIG, ...as('staff@other.example'));
    expect(stdout).toContain(
      'staff@other.example: shib:other.example may assign no role [untrusted-issuer]',
    );
  });
});

test.each([
  ['/', [], 'give --policy or --config'],
  ['/', [...POLICY, ...CONFIG], 'give --policy or --config'],
  ['/', ['--policy', 'absent.xml'], 'there is no such file'],
  ['/', ['--policy', 'package.json'], '[malformed-xml]'],
  ['/', [...POLICY, '--role', 'staff'], 'is not TYPE=VALUE'],
  ['/', [...POLICY, '--env', 'a'], 'is not NAME=VALUE'],
  ['/', [...POLICY, '--counter', 'downloads=3'], 'expected a name and a key'],
  ['/', [...CONFIG, '--counter', 'total[]=3'], 'counters come from its store'],
  ['/', [...POLICY, '--at', 'noon'], 'is not a time'],
  ['/', [...POLICY, ...as('staff')], '--header needs --config'],
  ['/a%2fb', POLICY, 'encoded slash'],
])('%s %j cannot be used: %s', async (path, more, cause) => {
  const { code, stdout, stderr } = await decide('GET', path, ...more);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringContaining(cause)]);
});
