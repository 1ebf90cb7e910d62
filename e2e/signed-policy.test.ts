import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { Authority, DAY, HOUR } from '../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { serveFolder, startGateway } from './support/gateway.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const OWNER = 'cn=Owner,o=Example,c=GB';
const ca = Authority.root();
const owner = ca.certify(OWNER);
const colleague = ca.certify('cn=Colleague,o=Example,c=GB');

const opening = (path: string, identifier = 'site') =>
  policyXml([{ target: path }], {}, `OID="${identifier}"`);
const edition = (path: string, hoursAgo: number, options = {}) =>
  owner.signPolicy(opening(path), { notBefore: Date.now() - hoursAgo * HOUR, ...options });

const first = edition('/first', 10);
const tampered = Buffer.from(
  edition('/others', 1).der.toString('latin1').replace('/others', '/second'),
  'latin1',
);

afterEach(cleanUp);

async function start(certificate: Buffer = first.der, location = 'published') {
  const origin = await startOrigin();
  const config = {
    cacheSeconds: 0,
    policy: { location, issuer: OWNER, identifier: 'site' },
    pki: { trustAnchors: 'ca.pem', certificates: 'people.pem' },
    sites: [{ url: SITE, upstream: origin.url }],
  };
  const gateway = await startGateway(config, {
    'ca.pem': ca.pem,
    'people.pem': owner.pem + colleague.pem,
    'published/policy.ace': certificate,
  });
  return {
    ...gateway,
    origin,
    publish: (der: Buffer, name = 'policy.ace') =>
      writeFiles(gateway.folder, { [`published/${name}`]: der }),
    statusOf: async (path: string) => (await gateway.send(path)).status,
    complaint: (text: string) =>
      until(() => gateway.log.some(({ problems }) => problems?.join().includes(text))),
  };
}

test.each(['published', 'published/policy.ace'])(
  'the owner changes access through %s, with no restart',
  async (location) => {
    const { publish, statusOf } = await start(first.der, location);
    expect([await statusOf('/first'), await statusOf('/second')]).toEqual([200, 401]);

    publish(edition('/second', 5).der);

    await until(async () => (await statusOf('/second')) === 200);
    expect(await statusOf('/first')).toBe(401);
  },
);

const UNACCEPTABLE = [
  ['tampered', tampered, 'made its signature'],
  ['expired', edition('/second', 5, { notAfter: Date.now() - HOUR }).der, 'it ended at'],
  ['not yet valid', edition('/second', -5).der, 'it starts at'],
  [
    'someone else’s',
    colleague.issue(owner, { '2.5.4.75': [opening('/second')] }).der,
    'must both be',
  ],
  ['an impostor’s', Authority.root(OWNER).signPolicy(opening('/second')).der, 'made its signature'],
  ['another', owner.signPolicy(opening('/second', 'other')).der, 'its identifier is "other"'],
  [
    'invalid',
    owner.signPolicy('<X.509_PMI_RBAC_Policy/>', { notBefore: Date.now() - HOUR }).der,
    'needs a',
  ],
];

test('an unacceptable policy is refused, and the one in force stays', async () => {
  const { publish, statusOf, complaint, origin, log } = await start();

  for (const [, der, cause] of [
    ...UNACCEPTABLE,
    ['older', edition('/second', 20).der, 'is older'],
  ]) {
    log.splice(0);
    publish(der);
    await complaint(cause);
    expect([await statusOf('/first'), await statusOf('/second')]).toEqual([200, 401]);
  }
  expect(origin.received.filter(({ url }) => url === '/second')).toEqual([]);
}, 90_000);

test.each(UNACCEPTABLE.slice(0, 2))(
  'the gateway does not start on a %s one',
  async (_, der, cause) => {
    await expect(start(der)).rejects.toThrow(cause);
  },
);

test('an older policy is refused after a restart too', async () => {
  const { publish, child, exited, folder, log } = await start();
  await until(() => log.some(({ serial }) => serial === first.serial));
  child.kill('SIGKILL');
  await exited;

  publish(edition('/second', 20).der);

  await expect(serveFolder(folder)).rejects.toThrow('is older');
});

test('the policy outlasts its repository, even through a reload', async () => {
  const { folder, child, log, statusOf } = await start(first.der, 'published/policy.ace');

  rmSync(join(folder, 'published'), { recursive: true });
  child.kill('SIGHUP');

  await until(() => log.some(({ msg }) => msg === 'reloaded'));
  expect(await statusOf('/first')).toBe(200);
});

test('a revoked policy permits nothing, until its owner publishes another', async () => {
  const { publish, send, statusOf, origin } = await start();

  publish(owner.revoke([first], { nextUpdate: Date.now() + DAY }).der, 'owner.acrl');

  await until(async () => (await statusOf('/first')) === 503);
  origin.received.splice(0);
  expect((await send('/first')).json.reason).toBe('policy-expired');
  expect(origin.received).toEqual([]);
  publish(edition('/first', 5).der);
  await until(async () => (await statusOf('/first')) === 200);
});

test('an outage and a reload do not bring a revoked policy back', async () => {
  const { publish, folder, child, log, statusOf } = await start();
  publish(owner.revoke([first], { nextUpdate: Date.now() + DAY }).der, 'owner.acrl');
  await until(async () => (await statusOf('/first')) === 503);

  rmSync(join(folder, 'published'), { recursive: true });
  child.kill('SIGHUP');

  await until(() => log.some(({ msg }) => msg.startsWith('reload')));
  expect(await statusOf('/first')).toBe(503);
});
