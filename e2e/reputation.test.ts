import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { FakeLdap } from '../src/ldap/testing/fake-ldap.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, onCleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const TRUSTED =
  '<GE><Environment Parameter="trust" Type="Real"/><Constant Type="Real" Value="0.7"/></GE>';
const UNFLAGGED = '<NOT><PRESENT><Environment Parameter="flags" Type="String"/></PRESENT></NOT>';
const POLICY = policyXml([
  { target: '/public' },
  { target: '/vault', roles: ['staff'], condition: TRUSTED },
  { target: '/vault', roles: ['faculty'] },
  { target: '/forum', condition: UNFLAGGED },
]);

let origin, service, gateway, ldap: FakeLdap;
let answer: { status?: number; body: string } | 'never';
let users = 0;

beforeAll(async () => {
  origin = await startOrigin();
  service = await startOrigin((_, response) => {
    if (answer !== 'never') response.writeHead(answer.status ?? 200).end(answer.body);
  });
  ldap = await FakeLdap.start();
  onCleanUp(() => ldap.stop());
  const attributeSources = [
    {
      name: 'service',
      url: `${service.url}/subjects/{subject}?v=1`,
      token: 'abc',
      trust: 3,
      timeoutSeconds: 4,
      values: { trust: 'reputation.score', flags: 'flags' },
    },
    {
      name: 'directory',
      ldap: { url: ldap.url, base: 'o=Example' },
      values: { trust: 'trustLevel' },
      defaults: { trust: 0 },
    },
  ];
  const sites = [{ url: SITE, upstream: origin.url }];
  gateway = await startGateway({ attributeSources, sites }, { 'policy.xml': POLICY });
});
afterAll(cleanUp);

const says = (score: unknown, flags: unknown = null) => ({
  body: JSON.stringify({ reputation: { score }, flags }),
});

/** One whom no cache knows. */
function newUser(trustLevel?: string, affiliation = 'staff') {
  const headers = loggedInAs(affiliation, `user${++users}`);
  if (trustLevel) ldap.set(`cn=${users},o=Example`, { uid: headers.REMOTE_USER, trustLevel });
  return { headers };
}

beforeEach(async () => {
  answer = says(1);
  await until(async () => (await gateway.send('/forum', newUser())).status === 200);
  origin.received.length = service.received.length = ldap.searches.length = 0;
});

test.each([
  [0.9, '0.1', '0.7', 200],
  [0.6, '0.9', '0.675', 401],
  [0.9, undefined, '0.675', 401],
  [null, '0.8', '0.8', 200],
])('%s weighing 3 and %s weighing 1 give %s', async (score, level, trust, status) => {
  answer = says(score);
  const response = await gateway.send('/vault', newUser(level));
  expect([response.status, origin.received.length]).toEqual([status, status === 200 ? 1 : 0]);
  expect((await gateway.decisionFor(response)).environment.trust).toBe(trust);
});

test.each([
  ['an error', { status: 500, body: says(1).body }],
  ['a redirect', { status: 302, body: says(1).body }],
  ['a proxy’s 404 page', { status: 404, body: '<h1>Not Found</h1>' }],
  ['no JSON', { body: 'OK' }],
  ['other JSON', { body: '{"error":"quota exceeded"}' }],
  ['an object for a value', says({}, {})],
  ['too much', { body: says(1).body + ' '.repeat(70_000) }],
])('a source that answers with %s grants nothing, and the rest carry on', async (_, given) => {
  answer = given;
  const user = newUser('1');
  for (const path of ['/vault', '/forum']) {
    const { status, json } = await gateway.send(path, user);
    expect([status, json.reason]).toEqual([503, 'repository-unavailable']);
  }
  await gateway.send('/public', user);
  expect(origin.received.map(({ url }) => url)).toEqual(['/public']);
});

test.each([['high'], [[1, 1]], [true], ['1e999']])('%j is not averaged', async (score) => {
  answer = says(score);
  expect((await gateway.send('/vault', newUser('1'))).status).toBe(503);
  expect(origin.received).toEqual([]);
});

test('a source that never answers is given up', async () => {
  answer = 'never';
  const response = await gateway.send('/vault', newUser('1'));
  expect([response.status, origin.received]).toEqual([503, []]);
  expect((await gateway.decisionFor(response)).detail).toMatch(/service: .* within 4 s/);
});

test('only a rule that could grant the request causes a question, and only to its sources', async () => {
  await gateway.send('/public', newUser());
  await gateway.send('/vault', newUser('1', 'student'));
  await gateway.send('/vault', newUser('0', 'faculty'));
  await gateway.send('/vault');
  expect([service.received, origin.received.length]).toEqual([[], 2]);

  answer = says(1, ['spam', 'abuse']);
  expect((await gateway.send('/forum', newUser())).status).toBe(401);
  answer = { status: 404, body: '' };
  expect((await gateway.send('/forum', newUser())).status).toBe(200);
  expect([service.received.length, ldap.searches]).toEqual([2, []]);
});

test('requests at once share one question, and later ones its answer', async () => {
  const user = newUser('1');
  await Promise.all(Array.from({ length: 20 }, () => gateway.send('/vault', user)));
  await gateway.send('/forum', user);
  expect([origin.received, service.received, ldap.searches].map((it) => it.length)).toEqual([
    21, 1, 1,
  ]);
  expect(service.received[0].headers.authorization).toBe('Bearer abc');
});

test('a name stays data', async () => {
  const as = (REMOTE_USER: string) => ({ headers: { ...loggedInAs('staff'), REMOTE_USER } });
  await gateway.send('/vault', as('*)(uid=*?a=b#$&'));
  expect(service.received[0].url).toBe('/subjects/*)(uid%3D*%3Fa%3Db%23%24%26?v=1');
  expect(ldap.searches[0].filter).toBe('(uid=\\2a\\29\\28uid=\\2a?a=b#$&)');
  for (const name of ['..', 'x/../ada', 'ada/', 'x\\..\\ada', 'x://../ada']) {
    expect((await gateway.send('/forum', as(name))).status).toBe(503);
  }
  expect(service.received).toHaveLength(1);
});

test('decide asks the sources, and a value that is given cannot stand in for theirs', async () => {
  answer = says(0.5);
  const { REMOTE_USER } = newUser('0.1').headers;
  const { code, stdout } = await permis([
    ...['decide', '--config', join(gateway.folder, CONFIG_FILE), '--env', 'trust=1'],
    ...['--action', 'GET', '--target', `${SITE}/vault`, '--subject', REMOTE_USER],
    ...['--role', 'eduPersonAffiliation=staff'],
  ]);
  expect([code, stdout]).toEqual([
    1,
    expect.stringContaining('attribute sources give trust = 0.4'),
  ]);
  expect(gateway.log.filter(({ code }) => code === 'unsupplied-value')).toEqual([]);
});
