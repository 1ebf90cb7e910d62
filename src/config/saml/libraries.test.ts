import { join } from 'node:path';
import { afterEach, expect, jest, test } from '@jest/globals';
import { CONFIG_FILE, configYaml } from '../../../e2e/support/gateway.js';
import { cleanUp, scratchFolder } from '../../../e2e/support/scratch.js';
import { policyXml, SITE } from '../../policy/testing/policy-xml.js';

afterEach(cleanUp);

const LIBRARIES = ['@node-saml/passport-saml', 'passport', 'express-session', 'xml-encryption'];

test('without a saml section, its libraries are not loaded', async () => {
  const load = jest.fn(() => ({ default: {} }));
  for (const name of LIBRARIES) jest.unstable_mockModule(name, load);
  const folder = scratchFolder({
    [CONFIG_FILE]: configYaml({ sites: [{ url: SITE, upstream: 'http://127.0.0.1:1' }] }),
    'policy.xml': policyXml([{ target: '/' }]),
  });
  const { loadSetup } = await import('../load.js');
  await loadSetup(join(folder, CONFIG_FILE));
  expect(load).not.toHaveBeenCalled();
});
