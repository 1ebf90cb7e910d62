import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { stringify } from 'yaml';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { formatFinding, InvalidInputError } from '../text/findings.js';
import { loadSetup } from './load.js';

const folder = mkdtempSync(join(tmpdir(), 'permis-'));
afterAll(() => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, 'policy.xml'), policyXml([{ target: '/' }]));
writeFileSync(join(folder, 'astray.xml'), policyXml([{ target: 'https://other.example.org/' }]));
writeFileSync(join(folder, 'broken.xml'), policyXml([{ target: '/', actions: ['FLY'] }]));

async function findingsOf(config: object) {
  const file = join(folder, 'gateway.yaml');
  const sites = [{ url: SITE, upstream: 'http://127.0.0.1:9000' }];
  const headers = { trustedFrom: ['127.0.0.1'] };
  writeFileSync(file, stringify({ policy: 'policy.xml', headers, sites, ...config }));
  try {
    return (await loadSetup(file)).warnings.map(formatFinding);
  } catch (error) {
    if (error instanceof InvalidInputError) return error.findings.map(formatFinding);
    throw error;
  }
}

const surge = { denials: 10 };
const guarded = (selfProtection: object, strictPolicy = 'policy.xml') => ({
  selfProtection,
  strictPolicy,
});
const SOURCE = { name: 'a', url: 'https://r.example.org/{user}', values: { trust: 'score' } };
const source = (changes: object) => ({ attributeSources: [{ ...SOURCE, ...changes }] });

test.each([
  [guarded({ surge: { ...surge, clients: 1 } }), /error: .*at least 2/],
  [guarded({ surge: { denials: 3 } }), /error: .*fewer than clients/],
  [guarded({}), /error: .*needs surge, outages or offender/],
  [guarded({ surge, quietSeconds: 1 }), /error: .*twice syncSeconds/],
  [guarded({ surge, webhook: 'x' }), /error: .*no webhook "x"/],
  [guarded({ surge }, 'broken.xml'), /broken.xml:.* error: .*FLY/],
  [guarded({ surge }, 'astray.xml'), /astray.xml:.*target-outside-sites/],
  [guarded({ outages: 'repository' }), /warning: .*no repository to watch/],
  [{ ...guarded({ outages: 'repository' }), acLocations: ['none'] }, /missing-folder/],
  [{ strictPolicy: 'policy.xml' }, /warning: .*never used/],
  [{ selfProtection: { surge } }, /warning: .*only reported/],
  [source({ url: 'https://{user}.example.org/' }), /error: .*no password or placeholder/],
  [source({ url: 'https://r.example.org/all' }), /error: .*needs \{subject\}/],
  [source({ url: 'https://r.example.org/{user}/{nmae}' }), /error: .*apart from/],
  [source({ url: undefined }), /error: .*either url or ldap/],
  [source({ username: 'u' }), /error: .*a username and a password/],
  [source({ trust: 0 }), /error: .*trust/],
  [source({ values: { clientIp: 'ip' } }), /reserved-name/],
  [source({ defaults: { trsut: 0 } }), /error: .*not among the values/],
  [{ ...source({}), environment: { trust: '{query.t}' } }, /error: .*an attribute source supplies/],
  [{ attributeSources: [SOURCE, SOURCE] }, /duplicate/],
  [
    { attributeSources: [SOURCE, { ...SOURCE, name: 'b', defaults: { trust: 'low' } }] },
    /must be a number/,
  ],
])('%j gives %s', async (config, expected) => {
  expect(await findingsOf(config)).toEqual([expect.stringMatching(expected)]);
});

test('sound settings give no finding', async () => {
  expect(await findingsOf({ ...guarded({ surge }), ...source({}) })).toEqual([]);
});
