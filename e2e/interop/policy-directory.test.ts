import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Attribute, Change, Client } from 'ldapts';
import { readFileSync } from 'node:fs';
import { application, az, sid, storeXml } from '../../src/azman/testing/store-xml.js';
import { ROOT } from '../support/cli.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/origin.js';
import { cleanUp } from '../support/scratch.js';
import { until } from '../support/until.js';
import { startSlapd } from './servers/slapd.js';

const schema = readFileSync(`${ROOT}schema/policy-binding.schema`, 'utf8');
const BASE = 'dc=example,c=GB';
const HOSTS = ['www', 'new', 'lab.physics', 'rogue', 'www.loop'];

const bound = (...permisPolicyBinding: string[]) => ({
  objectClass: ['device', 'dcObject', 'permisResource'],
  cn: 'resource',
  permisPolicyBinding,
});
const referral = (ref: string) => ({ objectClass: ['referral', 'extensibleObject'], ref });

let parent, child, origin, gateway;

async function change(slapd, work) {
  const client = new Client({ url: slapd.url });
  await client.bind(slapd.admin.bindDn, slapd.admin.bindPassword);
  await work(client).finally(() => client.unbind());
}

beforeAll(async () => {
  child = await startSlapd({
    schema,
    entries: { 'dc=dept,c=GB': bound('/ Closed'), 'dc=lab,dc=dept,c=GB': bound('/data Open') },
  });
  parent = await startSlapd({
    schema,
    entries: {
      [BASE]: bound('/shared Open', '/typo Missing'),
      [`dc=www,${BASE}`]: bound('/ Open', '/secret Closed'),
      [`dc=physics,${BASE}`]: referral(`${child.url}/dc=dept,c=GB`),
      // The same server, under a name that is not allowed.
      [`dc=rogue,${BASE}`]: referral(`${child.url.replace('127.0.0.1', 'localhost')}/dc=dept,c=GB`),
    },
  });
  await change(parent, (client) =>
    client.add(`dc=loop,${BASE}`, { ...referral(parent.url), dc: 'loop' }),
  );
  origin = await startOrigin();
  // The parent's password would be refused by the child, were it ever sent there.
  const directory = {
    url: parent.url,
    base: BASE,
    domain: 'example.ac.uk',
    allowedHosts: ['127.0.0.1'],
    ...parent.admin,
  };
  const points = [{ name: 'azman', azman: { store: 'store.xml', sids: 'sids.txt', directory } }];
  const sites = HOSTS.map((host) => ({ url: `https://${host}.example.ac.uk` }));
  const readers = az('Role', 'readers', { Member: sid(1), OperationLink: 'GET' });
  gateway = await startGateway(
    {
      policy: { combine: 'first-applicable', points },
      upstream: origin.url,
      cacheSeconds: 1,
      sites,
    },
    {
      'store.xml': storeXml(application('Open', readers), application('Closed')),
      'sids.txt': `${sid(1)} cn=Ann,c=GB`,
    },
  );
});
afterAll(cleanUp);

async function visit(host: string, path: string) {
  const headers = {
    host: `${host}.example.ac.uk`,
    REMOTE_USER: 'ann',
    distinguishedName: 'cn=Ann,c=GB',
  };
  origin.received.splice(0);
  const response = await gateway.send(path, { headers });
  const [{ outcome, detail }] = (await gateway.decisionFor(response)).points;
  expect(origin.received).toHaveLength(outcome === 'permit' ? 1 : 0);
  return `${response.status} ${outcome}: ${detail}`;
}

test.each([
  ['www', '/a', /^200 permit/],
  ['www', '/secret/a', /^401 deny.*Closed/],
  ['www', '/SECRET/a', /^401 deny.*Closed/],
  ['new', '/shared', /^200 permit/],
  ['new', '/a', /^401 not-applicable/],
  ['new', '/typo', /^503 .*no application "Missing"/],
  ['lab.physics', '/data/a', /^200 permit/],
  ['lab.physics', '/shared', /^401 deny.*Closed/],
  ['rogue', '/shared', /^503 .*not in allowedHosts/],
  ['www.loop', '/shared', /^503 .*more than 5 referrals/],
])('%s %s', async (host, path, expected) => {
  expect(await visit(host, path)).toMatch(expected);
});

test('an owner rebinds a resource in their own directory', async () => {
  const modification = new Attribute({ type: 'permisPolicyBinding', values: ['/new Open'] });
  await change(child, (client) =>
    client.modify('dc=lab,dc=dept,c=GB', new Change({ operation: 'replace', modification })),
  );
  await until(async () => (await visit('lab.physics', '/new')).startsWith('200'));
  expect(await visit('lab.physics', '/data/a')).toMatch(/^401 deny/);
});

test("an outage below is not hidden by the parent's binding", async () => {
  await child.stop();
  await until(async () => (await visit('lab.physics', '/shared')).startsWith('503 indeterminate'));
  expect(await visit('www', '/a')).toMatch(/^200/);
});
