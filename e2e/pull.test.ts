import { afterEach, expect, test } from '@jest/globals';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { FakeWebDav } from '../src/credentials/repositories/testing/fake-webdav.js';
import { FakeLdap } from '../src/ldap/testing/fake-ldap.js';
import { ANN, annsRole, BO, bosRole, pullingPolicy, soa, startPulling } from './support/pulling.js';
import { cleanUp, onCleanUp, writeFiles } from './support/scratch.js';

afterEach(cleanUp);

async function started<T extends { stop(): void }>(starting: Promise<T>) {
  const server = await starting;
  onCleanUp(() => server.stop());
  return server;
}

test('a chain is put together from several locations, for a mapped login name', async () => {
  const ldap = await started(FakeLdap.start());
  ldap.set(BO, { uid: 'bo', attributeCertificateAttribute: bosRole.der });
  const gateway = await startPulling(
    {
      acLocations: [ldap.url, 'acs'],
      nameMapping: [{ match: '(?<user>.+)@example', ldap: { url: ldap.url, base: 'c=GB' } }],
    },
    { 'acs/ann.ace': annsRole.der },
  );
  expect(await gateway.statusFor(undefined, '/staff', 'bo@elsewhere')).toBe(401);
  expect(gateway.origin.received).toEqual([]);
  expect(await gateway.statusFor(undefined, '/staff', 'bo@example')).toBe(200);
});

test('a referral counts as no entry, and is logged once for each server', async () => {
  const [listed, named] = await Promise.all([started(FakeLdap.start()), started(FakeLdap.start())]);
  listed.searchResult = named.searchResult = 10;
  const policy = pullingPolicy({ RepositoryPolicy: `<Repository URL="${named.url}"/>` });
  const gateway = await startPulling(
    { acLocations: [listed.url, 'acs'], allowedRepositoryHosts: ['127.0.0.1'] },
    { 'policy.xml': policy, 'acs/ann.ace': annsRole.der },
  );
  expect([await gateway.statusFor(ANN), await gateway.statusFor(BO)]).toEqual([200, 401]);
  gateway.child.kill();
  await gateway.exited;
  const warnings = gateway.log.filter(({ msg }) => msg === 'an LDAP referral was not followed');
  expect(warnings.map(({ source, dn }) => `${source} ${dn}`).sort()).toEqual(
    [`${listed.url} ${ANN}`, `${named.url} ${ANN}`].sort(),
  );
});

test('a damaged list or a missing folder gives 503, and a list that revokes gives 401', async () => {
  const files = { 'acs/ann.ace': annsRole.der };
  const gateway = await startPulling({ acLocations: ['acs'], cacheSeconds: 0 }, files);
  const statuses = [await gateway.statusFor(ANN)];
  const { der } = soa.revoke([annsRole]);
  for (const content of [der.subarray(0, 100), der]) {
    writeFiles(gateway.folder, { 'acs/list.der': content });
    statuses.push(await gateway.statusFor(ANN));
  }
  rmSync(join(gateway.folder, 'acs'), { recursive: true });
  statuses.push(await gateway.statusFor(ANN), await gateway.statusFor(ANN, '/public'));
  expect(statuses).toEqual([200, 503, 401, 503, 200]);
  expect(gateway.origin.received.map(({ url }) => url)).toEqual(['/staff', '/public']);
});

test.each([
  [['127.0.0.1'], 200],
  [[], 401],
])("with the hosts %j allowed, the policy's repository gives %i", async (hosts, status) => {
  const dav = await started(FakeWebDav.start());
  dav.put('/acs/c=gb/o=Example/cn=Ann/staff.ace', annsRole.der.toString('base64'));
  const policy = pullingPolicy({ RepositoryPolicy: `<Repository URL="${dav.url}"/>` });
  const gateway = await startPulling(
    { acLocations: ['acs'], allowedRepositoryHosts: hosts },
    { 'policy.xml': policy, 'acs/README': '' },
  );
  expect([await gateway.statusFor(ANN), dav.requests.length > 0]).toEqual([status, status === 200]);
});
