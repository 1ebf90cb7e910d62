import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { application, az, scope, sid, storeXml } from '../src/azman/testing/store-xml.js';
import { historyXml, obligation, quota } from '../src/history/testing/policies.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const ADA = { headers: loggedInAs('staff') };
const json = (body) => (response) => response.end(JSON.stringify(body));
const PERMIT = json({ decision: true });

const storeFor = (Member) =>
  storeXml(
    application(
      'Intranet',
      scope('/legacy', az('Role', 'readers', { Member, OperationLink: 'GET' })),
    ),
  );

const FILES = {
  'policy.xml': historyXml([
    { target: '/remote', roles: ['staff'] },
    quota('/remote-quota', 'uses[id(S)]', 1),
  ]),
  'tagging.xml': historyXml([
    { target: '/legacy/tagged', obligations: obligation('request-header', { 'X-Tier': 'gold' }) },
  ]),
  'none.xml': policyXml([{ target: '/legacy/elsewhere' }]),
  'store.xml': Buffer.from(`\uFEFF${storeFor(sid(513))}`, 'utf16le'),
  'sids.txt': `${sid(1104)} ${sid(513)} cn=Ada,c=GB`,
  'names.txt': 'ada@example.ac.uk cn=Ada,c=GB',
  'embargo.mjs': `export const decisionPoints = {
    embargo: ({ target }) => ({ outcome: target.segments.includes('embargoed') ? 'deny' : 'not-applicable' }),
  };`,
};

let origin, remote, gateway, reply;

beforeAll(async () => {
  origin = await startOrigin();
  remote = await startOrigin((request, response) => request.on('end', () => reply(response)));
  const withRemote = (timeoutSeconds) => ({
    combine: 'deny-overrides',
    points: [
      { name: 'campus', policy: 'policy.xml' },
      {
        name: 'central',
        authzen: { url: remote.url, token: 'for-the-test', sendRoles: true, timeoutSeconds },
      },
    ],
  });
  const legacy = {
    combine: 'deny-overrides',
    points: [
      { name: 'embargo', plugin: 'embargo' },
      { name: 'none', policy: 'none.xml' },
      { name: 'tagging', policy: 'tagging.xml' },
      { name: 'azman', azman: { store: 'store.xml', sids: 'sids.txt', application: 'Intranet' } },
    ],
  };
  const locations = [
    { path: '/' },
    { path: '/remote/slow', policy: withRemote(0.2) },
    { path: '/legacy', policy: legacy },
  ];
  const sites = [{ url: SITE, upstream: origin.url, policy: withRemote(20), locations }];
  gateway = await startGateway(
    { sites, plugins: 'embargo.mjs', nameMapping: { file: 'names.txt' } },
    FILES,
  );
});
beforeEach(() => {
  for (const { received } of [origin, remote]) received.splice(0);
  reply = PERMIT;
});
afterAll(cleanUp);

test('forwards what both permit, and logs each verdict', async () => {
  const response = await gateway.send('/remote/a', ADA);

  expect(origin.received).toMatchObject([{ url: '/remote/a' }]);
  expect(remote.received).toMatchObject([
    { url: '/access/v1/evaluation', headers: { authorization: 'Bearer for-the-test' } },
  ]);
  expect(JSON.parse(remote.received[0].body)).toMatchObject({
    subject: {
      id: 'ada@example.ac.uk',
      properties: { roles: { eduPersonAffiliation: ['member', 'staff'] } },
    },
    action: { name: 'GET' },
    resource: { id: `${SITE}/remote/a` },
  });
  expect((await gateway.decisionFor(response)).points).toMatchObject([
    { point: 'campus', outcome: 'permit' },
    { point: 'central', outcome: 'permit' },
  ]);
});

test.each(
  [
    ['denies', 401, json({ decision: false })],
    ['obliges', 401, json({ decision: true, context: { obligations: [{ id: 'mfa' }] } })],
    ['cannot tell', 503, json({ decision: false, context: { outcome: 'indeterminate' } })],
    ['gives text for a boolean', 503, json({ decision: 'true' })],
    ['gives a page', 503, (response) => response.end('<html>')],
    ['says too much', 503, json({ decision: true, padding: 'x'.repeat(70_000) })],
    ['fails', 503, (response) => PERMIT(response.writeHead(500))],
    ['redirects', 503, (response) => response.writeHead(307, { location: origin.url }).end()],
    ['hangs up', 503, (response) => response.destroy()],
    ['is slow', 503, () => undefined, '/remote/slow'],
  ].map(([name, status, answer, path = '/remote/a']) => ({ name, status, answer, path })),
)('refuses when the remote engine $name', async ({ status, answer, path }) => {
  reply = answer;
  expect(await gateway.send(path as string, ADA)).toMatchObject({ status });
  expect(origin.received).toEqual([]);
});

test('only the final permit uses up a quota', async () => {
  const statuses = [];
  for (reply of [json({ decision: false }), json({}), PERMIT, PERMIT]) {
    statuses.push((await gateway.send('/remote-quota', ADA)).status);
  }
  expect(statuses).toEqual([401, 503, 200, 401]);
  expect(origin.received).toHaveLength(1);
});

test('AzMan grants through the name mapping and a group SID, unless a plug-in objects', async () => {
  await gateway.send('/legacy/a', { headers: { ...ADA.headers, 'X-Tier': 'forged' } });
  await gateway.send('/legacy/tagged', ADA);
  await gateway.send('/legacy/embargoed', ADA);
  await gateway.send('/legacy/b', { ...ADA, method: 'POST' });
  await gateway.send('/legacy/c', { headers: loggedInAs('staff', 'bob') });

  expect(origin.received.map(({ url, headers }) => [url, headers['x-tier']])).toEqual([
    ['/legacy/a', undefined],
    ['/legacy/tagged', 'gold'],
  ]);
});

test('whoami gives the roles, and permis decide each verdict', async () => {
  const { json: profile } = await gateway.send('/.permis/whoami', ADA);
  expect(profile.roles).toContain('eduPersonAffiliation=staff');

  const question = ['--action', 'GET', '--target', `${SITE}/legacy/a`, '--subject', 'cn=Ada,c=GB'];
  const { code, stdout } = await permis(['decide', '--config', CONFIG_FILE, ...question], {
    cwd: gateway.folder,
  });
  expect(code).toBe(0);
  expect(stdout).toContain('decision point none: not-applicable');
  expect(stdout).toMatch(/decision point azman: permit .*readers/);
});

test('an edited store takes effect', async () => {
  writeFiles(gateway.folder, { 'store.xml': storeFor(sid(9)) });
  await until(async () => (await gateway.send('/legacy/a', ADA)).status === 401);
  expect(gateway.log.filter(({ level }) => level === 'error')).toEqual([]);
});

test('answers 503 once the remote engine is down', async () => {
  remote.stop();
  const response = await gateway.send('/remote/a', ADA);
  expect(response).toMatchObject({ status: 503, json: { reason: 'decision-point-unavailable' } });
  expect(origin.received).toEqual([]);
});
