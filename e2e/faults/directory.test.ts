import { afterEach, expect, test } from '@jest/globals';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { startSlapd } from '../interop/servers/slapd.js';
import { ANN, annsRole, BO, bosRole, soa, startPulling } from '../support/pulling.js';
import { cleanUp } from '../support/scratch.js';
import { Load, type Kind } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { until } from './support/patience.js';
import { logs, metric, metricBecomes, peersOf, SERVICE } from './support/vitals.js';

afterEach(cleanUp);

const CY = 'cn=Cy,o=Example,c=GB';
const cysRole = soa.issue(CY, ['Staff']);
const holding = ({ der }) => ({
  objectClass: ['device', 'pmiUser', 'simpleSecurityObject'],
  attributeCertificateAttribute: der,
  userPassword: 'right',
});
const entries = {
  [ANN]: holding(annsRole),
  [BO]: holding(bosRole),
  [CY]: holding(cysRole),
  [soa.dn.text]: {
    objectClass: ['device', 'pmiAA'],
    attributeCertificateRevocationList: soa.revoke([cysRole]).der,
  },
};

const as = (dn: string) => (serial: number) => ({
  REMOTE_USER: `user${serial}`,
  distinguishedName: dn,
});
const unknown = (serial: number) => as(`cn=Nobody ${serial},o=Example,c=GB`)(serial);
const basic = (name: string) => () => ({ authorization: `Basic ${btoa(`${name}:right`)}` });
const KINDS: Record<string, Kind> = {
  public: { folder: '/public', status: 200 },
  visitor: { folder: '/public', status: 200, headers: unknown },
  delegate: { folder: '/staff', status: 200, headers: as(BO) },
  login: { folder: '/staff/login', status: 200, headers: basic('Ann'), user: 'Ann' },
  revoked: { folder: '/staff', status: 401, headers: as(CY) },
  unknown: { folder: '/staff', status: 401, headers: unknown },
};
const OUTAGE = { delegate: 503, login: 503, revoked: 503, unknown: 503 };
const EXCUSED = { delegate: [503], login: [503], revoked: [503], unknown: [503] };

async function start() {
  const [slapd, origin] = await Promise.all([startSlapd({ entries }), startEchoOrigin()]);
  const server = { url: slapd.url, timeoutSeconds: 2 };
  const locations = [{ path: '/' }, { path: '/staff/login', authType: 'ldap' }];
  const gateway = await startPulling({
    ...SERVICE,
    cacheSeconds: 0,
    // Logins that are waiting count as failures, and these all come from one address.
    loginThrottle: { perAddress: 1000 },
    acLocations: [server],
    ldap: { ...server, base: 'o=Example,c=GB', userAttribute: 'cn' },
    sites: [{ url: SITE, upstream: origin.url, pullMode: true, locations }],
  });
  const load = new Load(gateway, origin, KINDS);
  await load.settles();
  return { slapd, gateway, load };
}

test('a directory that is killed gives 503 where it is needed, until it is back', async () => {
  const { slapd, gateway, load } = await start();

  await slapd.kill();
  await load.settles(OUTAGE);
  expect(await metric(gateway, 'permis_repository_up')).toBe(0);
  await slapd.start();
  await load.settles();

  await metricBecomes(gateway, 'permis_repository_up', 1);
  await logs(gateway, 'a repository is back');
  await load.finish(EXCUSED);
});

test('a directory that hangs holds up no public page, and no work piles up for it', async () => {
  const { slapd, gateway, load } = await start();
  const port = Number(new URL(slapd.url).port);

  const thaw = slapd.freeze();
  await load.settles(OUTAGE);
  const crowd = await Promise.all(
    Array.from({ length: 100 }, (_, n) => [
      gateway.send('/staff/crowd', { headers: as(`cn=Crowd ${n},o=Example,c=GB`)(n) }),
      gateway.send('/staff/login/crowd', { headers: basic(`crowd${n}`)() }),
    ]).flat(),
  );
  expect(new Set(crowd.map(({ status }) => status))).toEqual(new Set([503]));
  // One for certificates, and one for logins.
  await until(() => peersOf(gateway.child.pid).filter((peer) => peer === port).length <= 2);
  thaw();
  await load.settles();

  // Nothing that was given up on is asked once the directory is back.
  expect(slapd.searches().filter((dn) => /crowd/i.test(dn)).length).toBeLessThan(50);
  await load.finish(EXCUSED);
});
