import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';

const variable = (name) => `<Environment Parameter="${name}" Type="String"/>`;
const is = (name, value) => `<EQ>${variable(name)}<Constant Type="String" Value="${value}"/></EQ>`;
const SMALL = '<LE><Arg Name="amount" Type="Integer"/><Constant Type="Integer" Value="100"/></LE>';
const POLICY = policyXml(
  [
    { target: '/people', condition: `<EQ>${variable('owner')}${variable('subject')}</EQ>` },
    { target: '/reports', condition: is('report', 'year 2026') },
    { target: '/physics', condition: is('unit', 'physics') },
    { target: '/secure', condition: is('level', 'mfa') },
    { target: '/orders', actions: ['POST'], condition: SMALL },
    { target: '/wiki/main-only' },
  ],
  {
    ActionPolicy: `<Action ID="GET" Name="GET"/>
      <Action ID="POST" Name="POST"><Argument Name="amount" Type="Integer"/></Action>`,
  },
);

let origin, wiki, gateway;

beforeAll(async () => {
  [origin, wiki] = [await startOrigin(), await startOrigin()];
  const locations = [
    { path: '/' },
    { path: '/people', environment: { owner: '{path.2}@example.ac.uk' } },
    { path: '/reports', environment: { report: 'year {query.year}' } },
    { path: '/physics', environment: { unit: '{attribute.ou}' } },
    { path: '/secure', environment: { level: '{header.X-Assurance}' } },
    { path: '/wiki', policy: 'wiki.xml', upstream: wiki.url, denyStatus: 403 },
    { path: '/wiki/pages/inner' },
  ];
  const files = { 'policy.xml': POLICY, 'wiki.xml': policyXml([{ target: '/wiki/pages' }]) };
  gateway = await startGateway({ sites: [{ url: SITE, upstream: origin.url, locations }] }, files);
});
beforeEach(() => [origin, wiki].forEach(({ received }) => received.splice(0)));
afterAll(cleanUp);

test('a location has its own policy and upstream', async () => {
  await gateway.send('/wiki/pages/a');

  expect(wiki.received).toMatchObject([{ url: '/wiki/pages/a' }]);
  expect(origin.received).toEqual([]);
});

test('the main policy does not count there, and a 403 carries no challenge', async () => {
  const { status, headers } = await gateway.send('/wiki/main-only');

  expect(status).toBe(403);
  expect(headers).not.toHaveProperty('www-authenticate');
  expect([...origin.received, ...wiki.received]).toEqual([]);
});

test('a location takes nothing from the one around it', async () => {
  expect((await gateway.send('/wiki/pages/inner')).status).toBe(401);
  expect([...origin.received, ...wiki.received]).toEqual([]);
});

test.each([
  ['GET', '/people/ada/cv', loggedInAs('staff'), 200],
  ['GET', '/people/bob/cv', loggedInAs('staff'), 401],
  ['GET', '/people', loggedInAs('staff'), 401],
  ['GET', '/people', {}, 401],
  ['GET', '/reports?year=2026', {}, 200],
  ['GET', '/reports?year=%32026&other=1&other=2', {}, 200],
  ['GET', '/reports?year=2025', {}, 401],
  ['GET', '/reports', {}, 401],
  ['GET', '/reports?year=2026&year=2025', {}, 400],
  ['GET', '/physics', { ou: 'physics' }, 200],
  ['GET', '/physics', { ou: 'physics;maths' }, 401],
  ['GET', '/physics', { ou: 'maths' }, 401],
  ['GET', '/secure', { 'x-assurance': 'mfa' }, 200],
  ['GET', '/secure', { 'x-assurance': ['mfa', 'mfa'] }, 401],
  ['GET', '/secure', { x_assurance: 'mfa' }, 401],
  ['POST', '/orders?amount=100', {}, 200],
  ['POST', '/orders?amount=101', {}, 401],
  ['POST', '/orders?amount=1e9', {}, 401],
  ['POST', '/orders', {}, 401],
  ['POST', '/orders?amount=1&amount=999', {}, 400],
  ['POST', '/orders?amount=1&%61mount=999', {}, 400],
  ['POST', '/orders?amount=1&amount[]=999', {}, 400],
  ['POST', '/orders?amount=1&x=1;amount=999', {}, 400],
])('%s %s with %j gets %i', async (method, path, headers, status) => {
  expect((await gateway.send(path, { method, headers })).status).toBe(status);
  expect(origin.received.map(({ url }) => url)).toEqual(status === 200 ? [path] : []);
});
