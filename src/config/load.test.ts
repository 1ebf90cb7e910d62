import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { policyXml } from '../policy/testing/policy-xml.js';
import { InvalidInputError } from '../text/findings.js';
import { loadSetup, MAX_CONFIG_BYTES } from './load.js';

const CONFIG = `listen: 127.0.0.1:8080
policy: policy.xml
headers:
  trustedFrom: [127.0.0.1]
sites:
  - url: https://www.example.ac.uk
    upstream: http://127.0.0.1:9000
    locations:
      - path: /
      - path: /staff
        denyStatus: 403
`;

const folder = mkdtempSync(join(tmpdir(), 'permis-'));
afterAll(() => rmSync(folder, { recursive: true }));

function load(yaml, { xml = policyXml([{ target: '/staff' }]), variables = {} } = {}) {
  writeFileSync(join(folder, 'policy.xml'), xml);
  writeFileSync(join(folder, 'gateway.yaml'), yaml);
  return loadSetup(join(folder, 'gateway.yaml'), { variables });
}

async function findingsOf(...given: Parameters<typeof load>) {
  try {
    return (await load(...given)).warnings;
  } catch (error) {
    if (error instanceof InvalidInputError) return error.findings;
    throw error;
  }
}

// A ^ in the replacement marks where the finding belongs.
// prettier-ignore
test.each([
  ['malformed-yaml', 'Tabs are not allowed', '  trustedFrom', '^\ttrustedFrom'],
  ['malformed-yaml', 'key "policy" is given twice', 'headers:', '^policy: other.xml\nheaders:'],
  ['malformed-yaml', 'no-break space', 'policy: ', 'policy:^\u00a0'],
  ['malformed-yaml', 'no-break space', '  trustedFrom', ' ^\u00a0trustedFrom'],
  ['malformed-yaml', 'no anchor "sp"', '[127.0.0.1]', '^*sp'],
  ['malformed-yaml', 'Merge sources must be maps', 'listen', '^<<: 5\nlisten'],
  ['unknown-key', 'did you mean "trustedFrom"?', 'trustedFrom', '^trustFrom'],
  ['unknown-key', 'did you mean "sites"?', 'sites', '^site'],
  ['unknown-key', 'sites[0].locations[1]: unknown key "authorization"; did you mean "authorisation"?', 'denyStatus: 403', '^authorization: off'],
  ['invalid-value', 'sites: is required', /(.*)sites:.*/s, '^$1'],
  ['invalid-value', 'sites[0].url: is required', 'url: https://www.example.ac.uk\n    ', '^'],
  ['invalid-value', 'headers: is empty', /headers:\n.*/, '^headers:'],
  ['invalid-value', 'expected 401 or 403', 'denyStatus: 403', '^denyStatus: 404'],
  ['invalid-value', 'did you mean "shibboleth"?', 'denyStatus: 403', '^authType: Shibboleth'],
  ['invalid-value', 'expected host:port', 'listen: 127.0.0.1:8080', '^listen: localhost'],
  ['invalid-value', 'expected an IP address', '[127.0.0.1]', '[127.0.0.1, ^sp.example.org]'],
  ['invalid-value', 'paths are forwarded unchanged', /upstream: .*/, '^$&/app'],
  ['invalid-value', 'a path starts with "/"', 'path: /staff', '^path: staff'],
  ['invalid-value', 'takes no "*"', 'path: /staff', '^path: /staff/*'],
  ['unset-variable', 'ORIGIN is not set', 'http://127.0.0.1:9000', '^${ORIGIN}'],
  ['duplicate', 'is already configured', 'path: /staff', '^path: //'],
  ['reserved-name', 'the gateway supplies this', 'denyStatus: 403', 'environment: { ^clientIp: x }'],
  ['reserved-name', "is the gateway's own", 'path: /staff', '^path: /.permis/x'],
  ['unreadable-file', 'there is no such file', 'policy: policy.xml', '^policy: other.xml'],
  ['unreadable-file', 'plugins: cannot read', 'headers:', '^plugins: none.js\nheaders:'],
  ['missing-key', 'needs an upstream', /upstream.*/s, 'locations: [^{ path: / }]'],
  ['invalid-tls', 'holds no CERTIFICATE', 'headers:', 'tls: { ^certificate: policy.xml, key: policy.xml }\nheaders:'],
  ['nobody-trusted', 'every user is anonymous', 'trustedFrom: [127.0.0.1]', '^trustedFrom: []'],
  ['unused-role-type', 'did you mean "eduPersonAffiliation"?', 'headers:', 'attributes: { a: { ^role: eduPersonAfiliation } }\nheaders:'],
])('%s, and nothing else: %s', async (code, words, from, to) => {
  const marked = CONFIG.replace(from, to);
  const before = marked.slice(0, marked.indexOf('^')).split('\n');
  const place = { line: before.length, column: before.at(-1).length + 1 };
  expect(await findingsOf(marked.replace('^', ''))).toMatchObject([
    { code, message: expect.stringContaining(words), ...place },
  ]);
});

test('reports every fault at once', async () => {
  const yaml = CONFIG.replace('listen', 'lisen').replace('403', '500').replace('https', 'ftp');
  expect((await findingsOf(yaml)).map(({ line }) => line)).toEqual([1, 6, 11]);
});

const present = '<PRESENT><Environment Parameter="clientIP" Type="String"/></PRESENT>';

test.each([
  ['unknown-role', CONFIG, { target: '/', roles: ['staf'] }],
  ['target-outside-sites', CONFIG, { target: 'http://www.example.ac.uk/' }],
  [
    'target-unprotected',
    CONFIG.replace('denyStatus: 403', 'authorisation: off'),
    { target: '/staff/a' },
  ],
  ['unsupplied-value', CONFIG, { target: '/', condition: present }],
])('%s is placed in the policy', async (code, yaml, rule) => {
  const findings = await findingsOf(yaml, { xml: policyXml([rule]) });
  expect(findings.map((found) => [basename(found.file), found.code])).toEqual([
    ['policy.xml', code],
  ]);
});

test.each([
  ['nothing unusual', CONFIG],
  ['a byte-order mark and CRLF', `\uFEFF${CONFIG.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${CONFIG}`, 'utf16le')],
  ['Latin-1', Buffer.from(`# café\n${CONFIG}`, 'latin1')],
  [
    'a bare port and a lone address',
    CONFIG.replace('127.0.0.1:8080', '8080').replace(/[[\]]/g, ''),
  ],
  ['a merge', CONFIG.replace('denyStatus: 403', '<<: { denyStatus: 403 }')],
  ['variables', CONFIG.replace('403', '${STATUS}').replace('8080', '${PORT:-8080}')],
])('reads a file with %s', async (_name, yaml) => {
  const { config, warnings } = await load(yaml, { variables: { STATUS: '403', PORT: '' } });
  expect(warnings).toEqual([]);
  expect(config.listen).toEqual({ host: '127.0.0.1', port: 8080 });
  expect(config.sites[0].locations[1]).toEqual({ path: ['staff'], denyStatus: 403 });
});

test('a variable is one value, whatever it holds, and $${ is a literal', async () => {
  const secret = 'x\nauthorisation: off ${OTHER}';
  const yaml = CONFIG.replace('headers:', () => 'headers:\n  secret: ${SECRET}$${KEPT}');
  const { config } = await load(yaml, { variables: { SECRET: secret } });
  expect(config.headers.secret).toBe(`${secret}\${KEPT}`);
});

test.each([200, 50_000])('refuses nesting of %d', async (depth) => {
  expect(await findingsOf(`sites: ${'['.repeat(depth)}${']'.repeat(depth)}`)).toMatchObject([
    { code: 'too-deep' },
  ]);
});

test('refuses aliases that multiply', async () => {
  const level = (n) => `k${n + 1}: &k${n + 1} [${Array(9).fill(`*k${n}`)}]`;
  const yaml = ['k0: &k0 x', ...Array.from({ length: 9 }, (_, n) => level(n))].join('\n');
  expect(await findingsOf(yaml)).toMatchObject([
    { message: expect.stringContaining('alias count') },
  ]);
});

test('refuses a file over 1 MiB', async () => {
  await expect(load(CONFIG.padEnd(MAX_CONFIG_BYTES + 1))).rejects.toThrow('limit of 1 MiB');
});
