import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../../policy/testing/policy-xml.js';
import { loadSetup } from '../load.js';

const folder = mkdtempSync(join(tmpdir(), 'permis-console-'));
afterAll(() => rmSync(folder, { recursive: true }));

test.each([
  ['proxied', { upstream: 'http://127.0.0.1:9' }, undefined, true],
  ['behind forward-auth', {}, undefined, true],
  ['named as its own', {}, SITE, false],
])('sharing the origin of a site that is %s', async (_, site, url, isWarnedOf) => {
  const files = {
    'policy.xml': policyXml([{ target: '/' }]),
    'console.xml': policyXml([{ target: '/.permis/console' }]),
    'config.yaml': JSON.stringify({
      policy: 'policy.xml',
      console: { policy: 'console.xml', url },
      service: { listen: '127.0.0.1:0' },
      trustedProxies: ['127.0.0.1'],
      sites: [{ url: SITE, ...site }],
    }),
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);

  const { warnings } = await loadSetup(join(folder, 'config.yaml'));

  expect(warnings.some(({ code }) => code === 'console-shares-origin')).toBe(isWarnedOf);
});
