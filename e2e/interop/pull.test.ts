import { afterEach, expect, test } from '@jest/globals';
import { setTimeout as sleep } from 'node:timers/promises';
import { openRepository } from '../../src/credentials/repositories/open.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { permis } from '../support/cli.js';
import { CONFIG_FILE, configYaml } from '../support/gateway.js';
import { ANN, ann, annsRole, BO, bosRole, SOA, soa, startPulling } from '../support/pulling.js';
import { cleanUp, scratchFolder } from '../support/scratch.js';
import { until } from '../support/until.js';
import { startModDav } from './servers/mod-dav.js';
import { startSlapd } from './servers/slapd.js';

afterEach(cleanUp);

const holding = (attributes: object) => ({
  objectClass: ['device', 'pmiUser', 'pkiUser'],
  ...attributes,
});
const entries = {
  [SOA]: holding({ 'userCertificate;binary': soa.certificate.der }),
  [ANN]: holding({
    'userCertificate;binary': ann.certificate.der,
    attributeCertificateAttribute: annsRole.der,
  }),
  [BO]: holding({ attributeCertificateAttribute: bosRole.der }),
};

const KINDS = {
  async LDAP() {
    const { url, admin, ca } = await startSlapd({ entries });
    return { url, options: { ...admin, startTls: true }, ca };
  },
  async WebDAV() {
    const { url, account, ca } = await startModDav();
    return { url, options: account, ca };
  },
  folder: async () => ({ url: scratchFolder(), options: {}, ca: undefined }),
};

test.each(Object.keys(KINDS))('%s: deleting or revoking ends access in time', async (kind) => {
  const { url, options, ca } = await KINDS[kind]();
  const repository = openRepository(url, { ...options, ca });
  for (const { holder, der } of [annsRole, bosRole])
    await repository.publishCertificate(holder.dn, der);
  const gateway = await startPulling(
    { acLocations: [{ url, ...options, ...(ca && { ca: 'tls.pem' }) }], cacheSeconds: 1 },
    { 'tls.pem': ca ?? '' },
  );
  const statuses = () => Promise.all([ANN, BO].map((dn) => gateway.statusFor(dn)));
  expect(await statuses()).toEqual([200, 200]);
  expect(await gateway.statusFor('cn=Cy,o=Example,c=GB')).toBe(401);

  const steps = [
    [() => repository.removeCertificate(ann.dn, annsRole.der), [401, 401]],
    [() => repository.publishCertificate(ann.dn, annsRole.der), [200, 200]],
    [() => repository.publishRevocationList(ann.dn, ann.revoke([bosRole]).der), [200, 401]],
  ] as const;
  for (const [change, expected] of steps) {
    await change();
    await sleep(1010);
    expect(await statuses()).toEqual(expected);
  }
  expect(gateway.origin.received).toHaveLength(5);
});

test('a hundred first requests cause one search for each entry, keys included', async () => {
  const slapd = await startSlapd({ entries });
  const gateway = await startPulling({ acLocations: slapd.url, pki: { trustAnchors: 'ca.pem' } });
  const statuses = await Promise.all(Array.from({ length: 100 }, () => gateway.statusFor(BO)));
  expect(statuses).toEqual(Array(100).fill(200));
  const searches = slapd.searches();
  expect(searches).toEqual(expect.arrayContaining([SOA, ANN, BO]));
  expect(searches).toEqual([...new Set(searches)]);
});

test.each(['stopped', 'frozen'])(
  'a %s directory gives 503 only where it is needed',
  async (how) => {
    const slapd = await startSlapd({ entries });
    const acLocations = [{ url: slapd.url, timeoutSeconds: 2 }];
    const gateway = await startPulling({ acLocations, cacheSeconds: 0 });
    expect(await gateway.statusFor(BO)).toBe(200);

    const revive = how === 'frozen' ? slapd.freeze() : (await slapd.stop(), slapd.start);
    expect([await gateway.statusFor(BO), await gateway.statusFor(BO, '/public')]).toEqual([
      503, 200,
    ]);
    expect(gateway.origin.received.map(({ url }) => url)).toEqual(['/staff', '/public']);

    await revive();
    await until(async () => (await gateway.statusFor(BO)) === 200);
    await until(() => gateway.log.filter(({ source }) => source === slapd.url).length >= 2);
  },
);

test('either mirror is enough', async () => {
  const [first, second] = [await startSlapd({ entries }), await startSlapd({ entries })];
  const acLocations = [{ mirrors: [first.url, second.url] }];
  const gateway = await startPulling({ acLocations, cacheSeconds: 0 });
  const thaw = first.freeze();
  expect(await gateway.statusFor(BO)).toBe(200);
  thaw();
  await second.stop();
  expect(await gateway.statusFor(BO)).toBe(200);
  await first.stop();
  expect(await gateway.statusFor(BO)).toBe(503);
  await second.start();
  await until(async () => (await gateway.statusFor(BO)) === 200);
});

test("a target's object class is looked up", async () => {
  const slapd = await startSlapd({ entries });
  const TargetPolicy = `<TargetDomainSpec ID="domain-0">
    <Include LDAPDN="c=GB"/><ObjectClass Name="Device"/></TargetDomainSpec>`;
  const sites = [{ url: SITE, upstream: 'http://127.0.0.1:9' }];
  const cwd = scratchFolder({
    [CONFIG_FILE]: configYaml({ acLocations: slapd.url, sites }),
    'policy.xml': policyXml([{ target: '/' }], { TargetPolicy }),
  });
  const decide = async (target: string) => {
    const args = ['decide', '--config', CONFIG_FILE, '--action', 'GET', '--target', target];
    return JSON.parse((await permis([...args, '--json'], { cwd })).stdout);
  };
  expect(await decide(ANN)).toMatchObject({ decision: 'permit' });
  expect(await decide('o=Example,c=GB')).toMatchObject({ decision: 'deny' });
  await slapd.stop();
  expect(await decide(ANN)).toMatchObject({ decision: 'deny', outages: [{ source: slapd.url }] });
});
