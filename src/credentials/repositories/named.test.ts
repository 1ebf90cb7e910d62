import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { Authority } from '../../issuing/testing/pki.js';
import { FakeLdap } from '../../ldap/testing/fake-ldap.js';
import { parseDn } from '../../names/parse-dn.js';
import { parseAuthority } from '../../names/url.js';
import { CachedDirectory, MAX_NAMED_LOCATIONS } from './directory.js';
import { openNamed } from './named.js';
import { openRepository } from './open.js';
import { FakeWebDav } from './testing/fake-webdav.js';

const soa = Authority.root('cn=SOA,c=GB');
const list = soa.revoke([]);

let web: FakeWebDav;
let ldap: FakeLdap;
beforeEach(async () => {
  [web, ldap] = await Promise.all([FakeWebDav.start(), FakeLdap.start()]);
  web.put('/soa.crl', list.der);
});
afterEach(() => [web, ldap].forEach((server) => server.stop()));

const directoryOf = (hosts: string[], locations = []) =>
  new CachedDirectory({ locations, cacheSeconds: 30, allowedHosts: hosts.map(parseAuthority) });

test.each([
  ['https://pki.example/acs', true],
  ['LDAP://PKI.example:1389', true],
  ['ldaps://one.example', true],
  ['ldap://one.example', false],
  ['https://sub.pki.example/', false],
  ['https://pki.example.other.example/', false],
  ['https://pki.example@other.example/', false],
  ['https://other.example\\@pki.example/', false],
  ['https://user:secret@pki.example/', false],
  ['ldap://pki.example/not a DN', false],
  ['ldap:///c=GB', false],
  ['file://pki.example/acs', false],
  ['pki.example', false],
])('%s may be opened: %s', (url, isAllowed) => {
  const hosts = ['pki.example', 'one.example:636'].map(parseAuthority);
  expect(openNamed(url, hosts) !== undefined).toBe(isAllowed);
});

test('a host that is not allowed is never contacted', async () => {
  const entry = await directoryOf([]).lookUp(soa.dn, [`${web.origin}/soa.crl`, ldap.url]);
  expect([entry.revocationLists, entry.outages, web.requests, ldap.searches]).toEqual([
    [],
    [],
    [],
    [],
  ]);
});

test('a file is fetched once for all names, without the credentials for its host', async () => {
  const own = openRepository(web.url, { username: 'gateway', password: 'secret' });
  const directory = directoryOf(['127.0.0.1'], [own]);
  for (const dn of [soa.dn, parseDn('cn=Other')]) {
    const { revocationLists } = await directory.lookUp(dn, [`${web.origin}/soa.crl`]);
    expect(revocationLists).toMatchObject([{ fingerprint: list.fingerprint }]);
  }
  const anonymous = web.requests.filter(({ authorization }) => !authorization);
  expect(anonymous).toMatchObject([{ method: 'GET', url: '/soa.crl' }]);
});

test('a file that is missing is an outage', async () => {
  const { outages } = await directoryOf(['127.0.0.1']).lookUp(soa.dn, [`${web.origin}/gone.crl`]);
  expect(outages).toMatchObject([{ detail: expect.stringContaining('404') }]);
});

test('an LDAP distribution point is read at its own entry', async () => {
  ldap.set('cn=CRL 1,c=GB', { 'certificateRevocationList;binary': list.der });
  const url = `${ldap.url}/cn=CRL%201,c=GB?certificateRevocationList`;
  expect((await directoryOf(['127.0.0.1']).lookUp(soa.dn, [url])).revocationLists).toHaveLength(1);
});

test('a server that is configured as well is searched once', async () => {
  await directoryOf(['127.0.0.1'], [openRepository(ldap.url)]).lookUp(soa.dn, [`${ldap.url}/c=GB`]);
  expect(ldap.searches).toHaveLength(1);
});

test('only so many named locations are asked', async () => {
  web.override = (_, response) => response.end(list.der);
  const urls = Array.from({ length: 40 }, (_, n) => `${web.origin}/${n}.crl`);
  const { outages } = await directoryOf(['127.0.0.1']).lookUp(soa.dn, urls);
  expect([web.requests.length, outages.length]).toEqual([MAX_NAMED_LOCATIONS, 1]);
});
