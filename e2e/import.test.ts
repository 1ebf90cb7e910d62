import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import bcrypt from 'bcryptjs';
import { parse } from 'yaml';
import { Authority } from '../src/issuing/testing/pki.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, serveFolder } from './support/gateway.js';
import { basic, LOGIN_POLICY } from './support/logins.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, scratchFolder, writeFiles } from './support/scratch.js';

afterEach(cleanUp);

const SAAM = `ServerName https://www.example.ac.uk
PermisPolicyIdentifier 1.2.826.0.1
PermisPolicyIssuer "cn=Zoë,o=Example,c=GB"
PermisPolicyLocation \\
    ldap://ldap.example.ac.uk
PermisACLocation ldap://one.example.ac.uk
PermisACLocation ldap://two.example.ac.uk
<Location /staff>
    AuthType Shibboleth
    PermisAuthorisation
    PermisPullMode
    Require ip 192.0.2.0/24
</Location>
`;

const IMPORT = ['import', 'apache', 'httpd.conf'];
const run = (conf, ...flags) =>
  permis([...IMPORT, ...flags], { cwd: scratchFolder({ 'httpd.conf': conf }) });

test.each([
  ['UTF-8', SAAM],
  ['Latin-1 with CRLF', Buffer.from(SAAM.replaceAll('\n', '\r\n'), 'latin1')],
  ['UTF-16', Buffer.from(`\uFEFF${SAAM}`, 'utf16le')],
])('converts the six directives from %s, and lists what is lost', async (_, conf) => {
  const { code, stdout, stderr } = await run(conf, '--upstream', 'http://127.0.0.1:81');
  expect(parse(stdout)).toMatchObject({
    policy: {
      location: 'ldap://ldap.example.ac.uk',
      issuer: 'cn=Zoë,o=Example,c=GB',
      identifier: '1.2.826.0.1',
    },
    acLocations: ['ldap://one.example.ac.uk', 'ldap://two.example.ac.uk'],
    sites: [
      {
        url: 'https://www.example.ac.uk',
        upstream: 'http://127.0.0.1:81',
        locations: [
          { path: '/', authorisation: 'off' },
          { path: '/staff', authType: 'shibboleth', pullMode: true },
        ],
      },
    ],
  });
  expect(stderr).toContain('httpd.conf:12:1: warning: Require is not carried over');
  expect(code).toBe(0);
});

test('--json holds the configuration and the findings', async () => {
  const { config, findings } = JSON.parse((await run(SAAM, '--json')).stdout);
  expect(config.acLocations).toHaveLength(2);
  expect(findings).toContainEqual(expect.objectContaining({ line: 12, code: 'restriction-lost' }));
});

test.each([
  ['httpd.conf:8:1: error: <Location> is never closed', SAAM.replace('</Location>', ''), []],
  ['has no PermisAuthorisation', 'Listen 80', []],
  ['--upstream takes a scheme, host and port', SAAM, ['--upstream', 'localhost']],
  ['cannot write httpd.conf: it already exists', SAAM, ['--out', 'httpd.conf']],
])('refuses with "%s"', async (words, conf, flags) => {
  const stderr = expect.stringContaining(words);
  expect(await run(conf, ...flags)).toEqual({ code: 2, stdout: '', stderr });
});

test('the result serves, and keeps closed what Apache kept closed', async () => {
  const origin = await startOrigin();
  const soa = Authority.root('cn=SOA,o=Example,c=GB');
  const cwd = scratchFolder({
    'httpd.conf': `<VirtualHost *:443>
      ServerName www.example.ac.uk
      ProxyPass / ${origin.url}/
      PermisPolicyLocation policy.ace
      PermisPolicyIssuer ${soa.dn.text}
      PermisPolicyIdentifier test
      <Location /private>
        AuthType Basic
        AuthUserFile users
        PermisAuthorisation
      </Location>
      <LocationMatch "^/exams/.*\\.pdf$">
        Require valid-user
      </LocationMatch>
    </VirtualHost>`,
    users: `ann:${bcrypt.hashSync('sesame', 4)}`,
    'ca.pem': soa.pem,
    'policy.ace': soa.signPolicy(LOGIN_POLICY).der,
  });
  await permis([...IMPORT, '--out', CONFIG_FILE], { cwd });
  const yaml = readFileSync(join(cwd, CONFIG_FILE), 'utf8');
  writeFiles(cwd, { [CONFIG_FILE]: yaml.replace(':8080', ':0') });

  const gateway = await serveFolder(cwd);
  for (const path of ['/private/a', '/exams/b.pdf', '/news']) await gateway.send(path);
  await gateway.send('/private/c', basic('ann', 'sesame'));
  expect(origin.received.map(({ url }) => url)).toEqual(['/news', '/private/c']);
});
