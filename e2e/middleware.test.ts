import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import express from 'express';
import { Engine, parsePolicy, permisMiddleware } from '../src/index.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { send } from './support/http.js';
import { cleanUp, onCleanUp } from './support/scratch.js';

const LOCAL = `<EQ>
  <Environment Parameter="clientIp" Type="String"/><Constant Type="String" Value="192.0.2.7"/>
</EQ>`;
const POLICY = policyXml([
  { id: 'public', target: '/app', except: ['/app/staff', '/app/desk'] },
  { id: 'staff', roles: ['staff'], target: '/app/staff' },
  { id: 'desk', target: '/app/desk', condition: LOCAL },
]);
const engine = new Engine({ policy: parsePolicy(POLICY) });
const STAFF = { role: 'staff' };
const [reached, decisions] = [[], []];

let url;

beforeAll(async () => {
  const guard = permisMiddleware({
    engine,
    url: SITE,
    subject: async ({ headers: { role } }) => {
      // Express would take this for leave to carry on.
      if (role === 'failing') return Promise.reject('route');
      return role && { user: 'ada', attributes: { affiliation: [`${role}@example.ac.uk`] } };
    },
    onDecision: ({ decision }) => decisions.push(decision),
  });
  const app = express().set('env', 'test').set('trust proxy', 'loopback');
  app.use('/app', guard, express.json(), (request, response) => {
    reached.push(request.originalUrl);
    response.json({ rule: response.locals.permis.rule, body: request.body });
  });
  const expired = new Engine({ policy: engine.policy, notAfter: 0 });
  app.use('/expired', permisMiddleware({ engine: expired, url: SITE, subject: () => undefined }));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onCleanUp(() => server.close());
  url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
beforeEach(() => [reached, decisions].forEach((list) => list.splice(0)));
afterAll(cleanUp);

test.each([
  ['GET', '/app/news%20today?a=1', {}, 'public'],
  ['GET', '/app/staff/', STAFF, 'staff'],
  ['GET', '/app/desk', { 'x-forwarded-for': '::ffff:192.0.2.7' }, 'desk'],
  ['MOVE', '/app/a', { ...STAFF, destination: `${SITE}/app/staff/b` }, 'public'],
])('%s %s reaches the application with its rule', async (method, path, headers, rule) => {
  expect((await send(url, path, { method, headers })).json).toEqual({ rule });
  expect(decisions).toEqual(['permit']);
});

test('the body is left for the application', async () => {
  const headers = { 'content-type': 'application/json' };
  const { json } = await send(url, '/app/a', { method: 'POST', headers, body: '{"a":1}' });

  expect(json.body).toEqual({ a: 1 });
});

test.each([
  ['GET', '/app/staff', {}, 401],
  ['GET', '/app/STAFF', {}, 401],
  ['GET', '/app/%73taff', {}, 401],
  ['GET', '/app/staff;x', {}, 401],
  ['GET', '/app/desk', {}, 401],
  ['GET', '/app/staff/../news', {}, 400],
  ['GET', '/app/staff/%2e%2e/news', {}, 400],
  ['GET', '/app//staff', STAFF, 400],
  ['GET', '/app/a%2fb', {}, 400],
  ['GET', '/app/news', { role: 'failing' }, 500],
  ['MOVE', '/app/a', { destination: '/app/staff/b' }, 401],
  ['MOVE', '/app/a', { destination: '/app/staff/../b' }, 400],
  ['MOVE', '/app/a', {}, 400],
  ['DELETE', '/app', {}, 401],
  ['GET', '/expired', {}, 503],
  ['COPY', '/app', { destination: '/app/all' }, 401],
])('%s %s with %j stops at %i', async (method, path, headers, status) => {
  expect((await send(url, path, { method, headers })).status).toBe(status);
  expect(reached).toEqual([]);
});

test('a url with a path is refused at once', () => {
  const options = { engine, url: `${SITE}/app`, subject: () => undefined };

  expect(() => permisMiddleware(options)).toThrow('takes no path');
});
