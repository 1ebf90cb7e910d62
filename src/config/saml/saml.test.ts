import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { CONFIG_FILE, configYaml } from '../../../e2e/support/gateway.js';
import { ENTITY_ID, home, ownKey, RULES } from '../../../e2e/support/saml.js';
import { cleanUp, scratchFolder } from '../../../e2e/support/scratch.js';
import { Authority } from '../../issuing/testing/pki.js';
import { policyXml, SITE } from '../../policy/testing/policy-xml.js';
import { loadSetup } from '../load.js';

afterEach(cleanUp);

const ec = Authority.root();
const PAIR = { key: 'sp.key', certificate: 'sp.crt' };

function folderWith(saml: object) {
  return scratchFolder({
    [CONFIG_FILE]: configYaml({
      saml: { entityId: ENTITY_ID, metadata: { file: 'idp.xml' }, ...saml },
      sites: [{ url: SITE, upstream: 'http://127.0.0.1:1', authType: 'saml' }],
    }),
    'policy.xml': policyXml(RULES),
    'idp.xml': home.metadata,
    'sp.key': `\ufeff${ownKey.keyPem.replaceAll('\n', '\r\n')}`,
    'sp.crt': ownKey.certificate.der,
    'ec.key': ec.keyPem,
    'ec.crt': ec.pem,
    'idp.crt': home.signer.pem,
  });
}

test.each([{}, { ...PAIR, previous: 'generated' }])('%j loads without a store', async (saml) => {
  const folder = folderWith(saml);
  await loadSetup(join(folder, CONFIG_FILE));
  expect(existsSync(join(folder, 'data'))).toBe(false);
});

test.each([
  [{ clockSkewSeconds: -1 }, 'clockSkewSeconds'],
  [{ entityId: 'our site' }, 'expected a URI'],
  [{ key: 'sp.key' }, 'key and certificate go together'],
  [{ ...PAIR, certificate: 'idp.crt' }, 'sp.key is not the key of idp.crt'],
  [{ ...PAIR, key: 'idp.crt' }, 'idp.crt is not an unencrypted private key'],
  [{ previous: { key: 'ec.key', certificate: 'ec.crt' } }, 'must be an RSA key'],
  [{ session: { secret: 'short' } }, 'at least 32 characters'],
  [{ releaseAttributes: ['dispalyName'] }, 'did you mean "displayName"'],
  [{ attributeIds: { 'urn:x': 'Shib-AuthnContext-Class' } }, 'reserved'],
  [{ attributeIds: { 'urn:x': 'remote_user' } }, 'reserved'],
  [{ dnSubtrees: { 'urn:idp': 'no name' } }, 'cannot be read'],
])('%j is refused', async (saml, message) => {
  await expect(loadSetup(join(folderWith(saml), CONFIG_FILE))).rejects.toThrow(message);
});
