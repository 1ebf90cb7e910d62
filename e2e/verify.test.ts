import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { addDemoCertificates } from '../src/cli/demo/certificates.js';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { permis, ROOT } from './support/cli.js';
import { CONFIG_FILE, configYaml } from './support/gateway.js';
import { cleanUp, scratchFolder } from './support/scratch.js';

const cwd = join(ROOT, 'e2e/vectors/certificates');
const TRUST = ['--trust-anchor', 'ca.pem', '--certificates', 'certs', '--revocation-list', 'crls'];
const verify = (...args: string[]) => permis(['ac', 'verify', ...TRUST, ...args], { cwd });

const CASES = JSON.parse(readFileSync(join(cwd, 'cases.json'), 'utf8'));
const caseNamed = (wanted: string) => CASES.find(({ name }) => name === wanted);

afterAll(cleanUp);

test('draws a valid chain from the SOA down', async () => {
  const { code, stdout } = await verify(
    '--policy',
    'policy.xml',
    ...caseNamed('delegation-depth-2').present,
  );

  expect(code).toBe(0);
  expect(stdout).toMatch(
    /valid; gives permisRole=Professor.*\n {2}cn=SOA,.*(\n.*: ok\n.*└─ cn=.*){3}/,
  );
});

test('says which link failed, and why', async () => {
  const { present, holder } = caseNamed('delegator-revoked');

  const { code, stdout } = await verify('--policy', 'policy.xml', '--json', ...present);

  expect(code).toBe(1);
  const { chain } = JSON.parse(stdout).certificates.find((at) => at.chain.at(-1).holder === holder);
  expect(chain.map(({ reason }) => reason)).toEqual(['revoked', undefined]);
});

test.each([
  ['issuer-not-in-policy', 0, 'authentic; no policy was asked'],
  ['altered-bit', 1, '[bad-signature]'],
])('without a policy, %s exits with %i', async (name, code, text) => {
  const result = await verify(...caseNamed(name).present);
  expect(result).toMatchObject({ code, stdout: expect.stringContaining(text) });
});

test('the demo’s chain fails where Ravi delegates to Eve', async () => {
  const sites = [{ url: SITE, upstream: 'http://127.0.0.1:9', locations: [] }];
  const config = configYaml({ policy: join(ROOT, 'policies/campus.xml'), sites });
  const cwd = scratchFolder({ [CONFIG_FILE]: config });
  await addDemoCertificates(cwd, CONFIG_FILE);

  const { code, stdout } = await permis(['ac', 'verify', 'acs/eve.ace', '--json'], { cwd });

  expect(code).toBe(1);
  const { chain } = JSON.parse(stdout).certificates[0];
  expect(chain.map(({ reason }) => reason)).toEqual([undefined, undefined, 'no-authority']);
  expect(chain[2].detail).toMatch(/^cn=Ravi,.* may not delegate/);
});

test('a file that is no certificate cannot be used', async () => {
  expect(await verify('policy.xml')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('policy.xml'),
  });
});

test('decide --ac validates certificates as the gateway would', async () => {
  const config = configYaml({
    policy: join(cwd, 'policy.xml'),
    pki: { trustAnchors: join(cwd, 'ca.pem'), certificates: join(cwd, 'certs') },
    sites: [{ url: SITE, upstream: 'http://127.0.0.1:9' }],
  });
  const file = join(scratchFolder({ 'gateway.yaml': config }), 'gateway.yaml');
  const { holder, present } = caseNamed('delegation-subordinate');
  const decide = async (path: string) => {
    const question = ['--action', 'GET', '--target', SITE + path, '--subject', holder];
    const files = present.flatMap((name) => ['--ac', name]);
    return JSON.parse(
      (await permis(['decide', '--config', file, '--json', ...question, ...files], { cwd })).stdout,
    );
  };

  expect(await decide('/Staff')).toMatchObject({ decision: 'permit', roles: ['permisRole=Staff'] });
  expect(await decide('/Professor')).toMatchObject({ decision: 'deny', reason: 'missing-role' });
});
