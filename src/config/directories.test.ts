import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FakeLdap } from '../ldap/testing/fake-ldap.js';
import { Findings } from '../text/findings.js';
import { YamlDocument } from './document.js';
import { section, secondsOrZero } from './fields.js';
import { ldapSection } from './ldap.js';
import { buildNameMapping, nameMapping } from './name-mapping.js';
import { acLocations, allowedRepositoryHosts, buildDirectory } from './repositories.js';
import { Sources } from './sources.js';

const schema = section({
  acLocations,
  allowedRepositoryHosts,
  nameMapping,
  ldap: ldapSection.optional(),
  cacheSeconds: secondsOrZero.default(30),
});

let folder: string;
let server: FakeLdap;
beforeEach(async () => {
  folder = mkdtempSync(join(tmpdir(), 'permis-'));
  writeFileSync(join(folder, 'names.txt'), 'ann cn=Ann,o=GMC\nann cn=ann,o=X\n');
  writeFileSync(join(folder, 'bad.txt'), 'ann cn=Ann\nbo\n');
  server = await FakeLdap.start();
  server.set('cn=Gateway', { userPassword: 'secret' });
  server.set('cn=Ann Lee,o=X', { uid: 'ann', login: 'lee', seeAlso: ['cn=A Lee,o=Y', 'junk'] });
});
afterEach(() => {
  server.stop();
  rmSync(folder, { recursive: true });
});

async function load(yaml: string) {
  const document = new YamlDocument(yaml, new Findings(join(folder, 'config.yaml')));
  const loading = { document, sources: new Sources(document, new Map()) };
  const config = document.read(schema);
  if (config) await buildDirectory(config, loading);
  const mapping = config && (await buildNameMapping(config, loading));
  const namesOf = async (user: string) => (await mapping.namesOf(user)).names.map((dn) => dn.text);
  return { mapping, namesOf, messages: document.findings.inFileOrder().map((f) => f.message) };
}

const shared = () =>
  `ldap: { url: "${server.url}", base: o=X, userAttribute: login, bindDn: cn=Gateway, bindPassword: secret }\n`;

test('the names from all rules add up', async () => {
  const { namesOf } = await load(`nameMapping:
    - template: cn={user},o=X
    - file: names.txt
    - ldap: { url: "${server.url}/o=X", dnAttribute: seeAlso }`);
  expect(await namesOf('ann')).toEqual([
    'cn=ann,o=X',
    'cn=Ann,o=GMC',
    'cn=Ann Lee,o=X',
    'cn=A Lee,o=Y',
  ]);
});

test('a search takes the top-level settings, and is shared and cached', async () => {
  const { namesOf } = await load(`${shared()}nameMapping: { match: "(?<user>.+)@x", ldap: true }`);
  await Promise.all([namesOf('lee@x'), namesOf('lee@x')]);
  expect([await namesOf('lee@x'), await namesOf('lee@y')]).toEqual([['cn=Ann Lee,o=X'], []]);
  expect(server.searches).toEqual([{ base: 'o=X', filter: '(login=lee)', boundAs: 'cn=Gateway' }]);
});

test('a search with its own URL inherits no password', async () => {
  const { namesOf } = await load(`${shared()}nameMapping: { ldap: { url: "${server.url}/o=X" } }`);
  expect([await namesOf('ann'), server.binds]).toEqual([['cn=Ann Lee,o=X'], []]);
});

test('a failed search is an outage beside the other names, and is not remembered', async () => {
  const { mapping } = await load(
    `${shared()}nameMapping: [{ template: "cn={user}" }, { ldap: true }]`,
  );
  server.mode = 'drop';
  expect(await mapping.namesOf('lee')).toMatchObject({
    names: [{}],
    outages: [{ source: server.url }],
  });
  server.mode = 'up';
  expect(await mapping.namesOf('lee')).toMatchObject({ names: [{}, {}], outages: [] });
});

test.each([
  ['nameMapping: [{}]', 'exactly one of'],
  ['nameMapping: { file: bad.txt }', 'bad.txt:2: expected a login name'],
  ['nameMapping: { file: none.txt }', 'no such file'],
  ['nameMapping: { template: "cn={uid}" }', 'nameMapping[0].template: "uid" is neither'],
  ['nameMapping: { template: "cn={user}", match: "(" }', 'Invalid regular expression'],
  ['nameMapping: { ldap: true }', 'needs a url'],
  ['nameMapping: { ldap: { url: "ldap://h" } }', 'needs a base'],
  ['ldap: { url: "ldap://h", filter: "(a=b" }', 'not an LDAP filter'],
  ['ldap: { url: "ldap://me:secret@h" }', 'give bindDn and bindPassword apart'],
  ['acLocations: "https://me:secret@h"', 'give username and password apart'],
  ['acLocations: ftp://h', 'expected a folder, or'],
  ['acLocations: none', 'there is no folder'],
  ['acLocations: { url: ., mirrors: [.] }', 'either url or mirrors'],
  ['acLocations: { url: "ldap://h", bindDn: cn=a }', 'go together'],
  ['acLocations: { url: "ldap://h", bindDN: cn=a }', 'did you mean "bindDn"'],
  ['acLocations: { url: "ldaps://h", startTls: true }', 'has TLS already'],
  ['acLocations: { url: "ldaps://h", ca: names.txt }', 'holds no CERTIFICATE'],
  ['acLocations: { url: "ldap://h", password: secret }', 'password has no effect on ldap://'],
  ['allowedRepositoryHosts: https://h', 'not a URL'],
])('%s is explained', async (yaml, message) => {
  const { messages } = await load(yaml);
  expect(messages).toEqual([expect.stringContaining(message)]);
  expect(messages[0]).not.toContain('secret');
});
