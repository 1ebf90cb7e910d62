import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { convert } from './convert.js';
import { readApacheFiles } from './files.js';
import { Report } from './report.js';

const scratch = mkdtempSync(join(tmpdir(), 'permis-'));
afterAll(() => rmSync(scratch, { recursive: true }));

const section = (name, args, ...lines) => [`<${name} ${args}>`, ...lines, `</${name}>`].join('\n');
const at = (path, ...lines) => section('Location', path, ...lines);

const BASE = `ServerName www.example.ac.uk
PermisPolicyIdentifier 1.2.3
PermisPolicyIssuer cn=SOA, o=Example Ltd, c=GB  # the registry
PermisPolicyLocation ldap://ldap.example.ac.uk
${at('/staff', 'PermisAuthorisation')}
`;

/** Lines are counted from the start of `text`, which follows BASE. */
async function run(text, files = {}, base = BASE) {
  const folder = mkdtempSync(join(scratch, 'case-'));
  for (const [name, content] of Object.entries({ 'httpd.conf': base + text, ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const report = new Report();
  const directives = await readApacheFiles(join(folder, 'httpd.conf'), report);
  const config = JSON.parse(
    JSON.stringify(convert(directives, { url: undefined, upstream: 'http://origin' }, report)),
  );
  const { locations } = config.sites[0];
  const listed = report.findings.filter(({ message }) => !message.includes('ca.pem'));
  const offset = (file) => (basename(file) === 'httpd.conf' ? base.split('\n').length - 1 : 0);
  return {
    config,
    listed,
    places: listed.map(({ code, file, line }) => `${line - offset(file)} ${code}`),
    closed: locations.filter((each) => !each.authorisation).map(({ path }) => path),
    location: (path) => locations.find((each) => each.path === path),
  };
}

const USER = 'Require valid-user';
const OPEN = 'Require all granted';
const ROOT = 'DocumentRoot /www\n';

// prettier-ignore
test.each([
  [at('/open', OPEN), [], []],
  [at('/lazy', 'Require shibboleth'), [], []],
  [at('/staff/inner', OPEN), ['/staff/inner'], []],
  [at('/a/', 'PERMISAUTHORIZATION On'), ['/a'], []],
  [at('"/a b%"', 'PermisAuthorisation'), ['/a b%25'], []],
  [at('/a', 'PermisAuthorisation Off'), ['/a'], ['2 kept-closed']],
  [at('/a', 'PermisAuthorisaton'), ['/a'], ['2 restriction-lost']],
  [at('/a', USER), ['/a'], ['2 restriction-lost']],
  [at('/a', 'Deny from 192.0.2.1'), ['/a'], ['2 restriction-lost']],
  [at('/a', 'Order allow,deny'), ['/a'], ['2 restriction-lost']],
  [at('/a', 'ShibRequestSetting requireSession 1'), ['/a'], ['2 restriction-lost']],
  [at('/a', section('LimitExcept', 'GET', USER)), ['/a'], ['2 not-carried', '3 restriction-lost']],
  [`${at('/a', USER)}\n${at('/a/b', OPEN)}`, ['/a'], ['2 restriction-lost']],
  [`${at('/a', USER)}\n${at('/a/b/', OPEN)}`, ['/a'], ['2 restriction-lost', '4 widened']],
  [`${at('/a/b', OPEN)}\n${at('/a', USER)}`, ['/a', '/a/b'], ['5 restriction-lost']],
  [`${at('/a', USER)}\n${at('/a/b', 'AuthMerging And', OPEN)}`, ['/a', '/a/b'], ['2 restriction-lost', '5 not-carried']],
  [`${at('/a', USER)}\n${section('IfDefine', 'X', at('/a/b', OPEN))}`, ['/a', '/a/b'], ['2 restriction-lost', '4 conditional']],
  [section('IfModule', 'mod_permis.c', at('/a', 'PermisAuthorisation')), ['/a'], []],
  [`Define P /a\n${at('${P}/b', 'PermisAuthorisation')}`, ['/a/b'], []],
  [at('${UNSET}/b', 'PermisAuthorisation'), ['/'], ['1 closed-instead']],
  [`${at('/a/*/c', USER)}\n${at('/a/b', OPEN)}`, ['/a', '/a/b'], ['1 closed-instead']],
  [at('~ "^/a/b(/|$)"', USER), ['/a/b'], ['1 closed-instead']],
  [section('LocationMatch', '^/a/b', 'PermisAuthorisation'), ['/a'], ['1 closed-instead']],
  [section('LocationMatch', '^/a/(b|c)', USER), ['/a'], ['1 closed-instead']],
  [section('LocationMatch', '^/a/?', USER), ['/'], ['1 closed-instead']],
  [section('LocationMatch', '^/a/b|^/c/', USER), ['/'], ['1 closed-instead']],
  [section('LocationMatch', '/a/b/', USER), ['/'], ['1 closed-instead']],
  [ROOT + section('Directory', '/www/a', USER), ['/a'], ['1 not-carried', '2 closed-instead']],
  [ROOT + section('Directory', '/elsewhere', USER), ['/'], ['1 not-carried', '2 closed-instead']],
  [section('Files', '*.pdf', 'PermisAuthorisation'), ['/'], ['1 closed-instead']],
  [section('Directory', '/', 'Require all denied'), [], ['1 keep-in-origin']],
  [section('Directory', '/www', 'AllowOverride All'), [], ['1 not-carried', '2 htaccess-unread']],
  ['Include missing.conf', ['/'], ['1 unreadable-file', '1 closed-instead']],
  ['IncludeOptional missing/*.conf', ['/'], ['1 unreadable-file', '1 closed-instead']],
  ['IncludeOptional *.none', [], []],
  ['Use Protect /a', ['/'], ['1 closed-instead']],
  ['LoadModule a a.so\nLoadModule b b.so\nListen 80', [], ['1 not-carried', '3 not-carried']],
])('%j closes %j and lists %j', async (text, paths, expected) => {
  const { closed, places } = await run(text);
  expect(closed).toEqual([...paths, '/staff'].sort());
  expect(places).toEqual(expected);
});

test('a nested location inherits, and the later section wins', async () => {
  const { config, location } = await run(
    [
      at('/staff/early', 'PermisPolicyIdentifier 7'),
      at('/staff', 'AuthType Shibboleth', 'PermisPullMode', 'PermisPolicyIdentifier 8'),
      at('/staff/late', 'PermisPolicyIdentifier 9', 'PermisPullMode Off'),
    ].join('\n'),
  );
  const issuer = 'cn=SOA, o=Example Ltd, c=GB';
  expect(config.policy).toEqual({ location: 'ldap://ldap.example.ac.uk', issuer, identifier: '8' });
  const authType = 'shibboleth';
  expect(location('/staff/early')).toEqual({ path: '/staff/early', authType, pullMode: true });
  const policy = { ...config.policy, identifier: '9' };
  expect(location('/staff/late')).toEqual({ path: '/staff/late', authType, policy });
});

test('follows Include in order, and places findings in the included file', async () => {
  const { closed, listed } = await run('Include conf.d/*.conf\nInclude more', {
    'conf.d/1.conf': at('/a', USER),
    'conf.d/2.conf': at('/a', OPEN),
    'conf.d/3.conf.bak': at('/b', 'PermisAuthorisation'),
    'more/deeper/c': at('/c', USER),
  });
  expect(closed).toEqual(['/c', '/staff']);
  expect(listed).toContainEqual(
    expect.objectContaining({ file: expect.stringMatching(/deeper.c$/), line: 2 }),
  );
});

test.each([
  ['*', true],
  ['a*a*f', true],
  ['*a*ab*.c?nf', true],
  ['*[a-c]*-*', true],
  ['*ab*ab*ab*', false],
  ['*[!a-c]b*', false],
  ['*.con', false],
])('whether the wildcard %s takes aab-ab.conf is %s', async (glob, isTaken) => {
  const { closed } = await run(`IncludeOptional d/${glob}`, { 'd/aab-ab.conf': at('/a', USER) });
  expect(closed.includes('/a')).toBe(isTaken);
});

test.each(
  [
    ['Include httpd.conf', 'nested more than 32 deep'],
    [`Define A xx\n${'Define A ${A}${A}\n'.repeat(40)}`, 'over 32 KiB'],
    ['A\n<VirtualHost *>\n</VirtualHost>\n'.repeat(1001), 'more than 1000000 in all'],
    ['A\n'.repeat(20_000), 'more than 20000 directives'],
  ].map(([text, words]) => [words, text]),
)('refuses input that is %s', async (words, text) => {
  await expect(run(text)).rejects.toThrow(words);
});

test('each virtual host that uses mod_permis is a site, and no other is', async () => {
  const host = (address, ...lines) => section('VirtualHost', address, ...lines);
  const guarded = at('/a', 'PermisAuthorisation');
  const { config, places } = await run(
    [
      host('*:80', 'ServerName a.example', 'Redirect / https://a.example/'),
      host('*:443', 'ServerName a.example', guarded),
      host('*:8443', 'ServerName B.example', 'SSLEngine on', guarded),
      host('*:8080', 'ServerName https://c.example', guarded),
    ].join('\n'),
    {},
    BASE.replace(/<.*/s, ''),
  );
  const urls = ['https://a.example', 'https://b.example:8443', 'https://c.example'];
  expect(config.sites.map(({ url }) => url)).toEqual(urls);
  expect(places).toContain('1 site-left-out');
});

test('the first ProxyPass wins, and one that rewrites the path is listed', async () => {
  const { config, location, places } = await run(
    [
      'ProxyPass /staff/app http://app:81/staff/app',
      'ProxyPass /old http://app:82/new',
      'ProxyPass / http://app:83/',
      'ProxyPass /late http://app:84/late',
    ].join('\n'),
  );
  expect(config.sites[0].upstream).toBe('http://app:83');
  expect(location('/staff/app')).toEqual({ path: '/staff/app', upstream: 'http://app:81' });
  expect(location('/old').upstream).toBe('http://origin');
  expect(location('/late').upstream).toBeUndefined();
  expect(places).toEqual(['2 not-carried']);
});

test('carries Basic logins over, but not a password or a second directory', async () => {
  const basic = (path, ...lines) => at(path, 'PermisAuthorisation', 'AuthType Basic', ...lines);
  const { config, location, listed } = await run(
    [
      basic('/a', 'AuthUserFile /etc/users'),
      basic(
        '/b',
        'AuthLDAPURL "ldap://one two/o=Example%20Ltd?mail?sub?(objectClass=person)" STARTTLS',
        'AuthLDAPBindDN cn=web',
        'AuthLDAPBindPassword hunter2',
      ),
      basic('/c', 'AuthBasicProvider ldap', 'AuthLDAPURL ldap://other/o=Other'),
    ].join('\n'),
  );
  expect(location('/a')).toEqual({ path: '/a', authType: 'htpasswd', htpasswd: '/etc/users' });
  expect(location('/b')).toEqual({ path: '/b', authType: 'ldap' });
  expect(location('/c')).toEqual({ path: '/c' });
  expect(config.ldap).toEqual({
    url: 'ldap://one',
    base: 'o=Example Ltd',
    userAttribute: 'mail',
    filter: '(objectClass=person)',
    startTls: true,
    bindDn: 'cn=web',
    bindPassword: '${LDAP_BIND_PASSWORD}',
  });
  expect(JSON.stringify(listed)).toContain('differs from an earlier one');
  expect(JSON.stringify([config, listed])).not.toContain('hunter2');
});
