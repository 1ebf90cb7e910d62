import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { CONFIG_FILE, configYaml } from '../../e2e/support/gateway.js';
import { startOrigin } from '../../e2e/support/origin.js';
import { cleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import { Authority } from '../issuing/testing/pki.js';
import { parseDn } from '../names/parse-dn.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { loadSetup } from './load.js';

afterEach(cleanUp);

const rsa = Authority.root('cn=Gateway', { key: 'rsa' });
const ec = Authority.root();
const PAIR = { key: 'rsa.key', certificate: 'rsa.crt' };

const withAuthority = (changes: object, pair: object = PAIR) => ({
  ...pair,
  attributeAuthorities: {
    entityId: 'https://idp.example.ac.uk/idp',
    url: 'https://idp.example.ac.uk/query',
    certificates: 'ec.crt',
    subtrees: 'o=Example,c=GB',
    ...changes,
  },
});

function folderWith(grid: object, more: object = {}) {
  return scratchFolder({
    [CONFIG_FILE]: configYaml({
      ...more,
      grid,
      sites: [{ url: SITE, upstream: 'http://127.0.0.1:1' }],
    }),
    'policy.xml': policyXml([{ target: '/' }]),
    'rsa.key': rsa.keyPem,
    'rsa.crt': rsa.pem,
    'ec.key': ec.keyPem,
    'ec.crt': ec.pem,
  });
}

test.each([{}, withAuthority({})])('%j loads without a store', async (grid) => {
  const folder = folderWith(grid);
  const { validation } = await loadSetup(join(folder, CONFIG_FILE));
  expect(validation.signatory.entityId).toBe(`${SITE}/permis`);
  expect(existsSync(join(folder, 'data'))).toBe(false);
});

test.each([
  [{}, true],
  [withAuthority({}), false],
])('pull mode with %j is warned that it has no anchors: %s', async (grid, isWarned) => {
  const { warnings } = await loadSetup(join(folderWith(grid, { pullMode: true }), CONFIG_FILE));
  expect(warnings.some(({ code }) => code === 'no-trust-anchors')).toBe(isWarned);
});

test('an authority that never answers is given up on', async () => {
  const { url } = await startOrigin(() => undefined);
  const folder = folderWith(withAuthority({ url, timeoutSeconds: 0.1 }));
  const [authority] = (await loadSetup(join(folder, CONFIG_FILE))).validation.authorities;
  await expect(authority.releaseFor(parseDn('cn=Ada,o=Example,c=GB'))).rejects.toThrow('0.1 s');
  expect(authority.monitor.isUp).toBe(false);
});

test.each([
  ['go together', { key: 'rsa.key' }],
  ['RSA of 2048 bits', { key: 'ec.key', certificate: 'ec.crt' }],
  ["the certificate's key", { key: 'rsa.key', certificate: 'ec.crt' }],
  ['need a key and certificate', withAuthority({}, {})],
  ['holds no certificate', withAuthority({ certificates: 'policy.xml' })],
  ['cannot be empty', withAuthority({ subtrees: [] })],
  ['expected a domain name', withAuthority({ scopes: '*.ac.uk' })],
  ['expected an https:// URL', withAuthority({ url: 'ldap://idp.example.ac.uk' })],
  ['no user name or password', withAuthority({ url: 'https://a:b@idp.example.ac.uk' })],
])('refuses: %s', async (cause, grid) => {
  await expect(loadSetup(join(folderWith(grid), CONFIG_FILE))).rejects.toThrow(cause);
});
