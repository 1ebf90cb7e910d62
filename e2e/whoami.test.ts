import { afterAll, beforeAll, expect, test } from '@jest/globals';
import bcrypt from 'bcryptjs';
import { startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { basic } from './support/logins.js';
import { startOrigin } from './support/origin.js';
import { STAFF_POLICY } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

const PASSWORD = { authType: 'htpasswd', htpasswd: 'users' };
const LOCATIONS = {
  'www.example.ac.uk': [{ path: '/' }, { path: '/staff', ...PASSWORD }],
  'root.example.ac.uk': [{ path: '/staff' }, { path: '/', ...PASSWORD }],
  'own.example.ac.uk': [{ path: '/' }, { path: '/.permis', ...PASSWORD }],
  'open.example.ac.uk': [
    { path: '/', authorisation: 'off' },
    { path: '/staff', ...PASSWORD },
  ],
};

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  const sites = Object.entries(LOCATIONS).map(([host, locations]) => ({
    url: `https://${host}`,
    locations,
  }));
  const files = { 'policy.xml': STAFF_POLICY, users: `ann:${bcrypt.hashSync('right', 4)}\n` };
  gateway = await startGateway({ upstream: origin.url, sites }, files);
}, 60_000);
afterAll(cleanUp);

const whoami = (headers = {}, host = 'www.example.ac.uk') =>
  gateway.send('/.permis/whoami', { headers: { host, ...headers } });

test('shows valid roles, and why the others were discarded', async () => {
  const affiliation = 'staff@example.ac.uk;faculty@other.example';
  const { json, headers } = await whoami({ ...loggedInAs('staff'), affiliation });

  expect(json).toMatchObject({
    authenticated: true,
    user: 'ada@example.ac.uk',
    roles: ['eduPersonAffiliation=member', 'eduPersonAffiliation=staff'],
    incomplete: false,
  });
  expect(json.discarded).toEqual([
    { credential: expect.stringContaining('faculty'), reason: expect.stringMatching(/^[a-z-]+$/) },
  ]);
  expect(headers['cache-control']).toBe('no-store');
  expect(origin.received).toEqual([]);
});

test('tells an anonymous user so', async () => {
  expect((await whoami()).json).toMatchObject({ authenticated: false, roles: [], discarded: [] });
  expect((await whoami({ accept: 'text/html' })).body).toContain('You are not logged in.');
});

test('on the page, what the login carried stays text', async () => {
  const { body, headers } = await whoami({
    accept: 'text/html',
    REMOTE_USER: '<script>user',
    'Shib-Identity-Provider': 'https://idp.example/<script>',
    affiliation: 'staff@example.ac.uk;<script>role@other.example',
  });

  expect(headers['content-type']).toBe('text/html; charset=utf-8');
  expect(body).toContain('eduPersonAffiliation=staff');
  expect(body.match(/&(?:lt|#60);script/g)).toHaveLength(3);
  expect(body).not.toContain('<script');
});

test.each([
  ['www.example.ac.uk', 'ada@example.ac.uk'],
  ['root.example.ac.uk', 'ann'],
  ['own.example.ac.uk', 'ann'],
  ['open.example.ac.uk', 'ann'],
])('on %s, of two logins, it takes that of %s', async (host, user) => {
  const both = { ...loggedInAs('staff'), ...basic('ann', 'right').headers };
  expect((await whoami(both, host)).json.user).toBe(user);
});

test('asks again for a wrong password', async () => {
  const response = await whoami(basic('ann', 'wrong').headers, 'root.example.ac.uk');

  expect(response).toMatchObject({ status: 401, json: { reason: 'login-failed' } });
  expect(response.headers['www-authenticate']).toMatch(/^Basic /);
  expect(await gateway.decisionFor(response)).toMatchObject({ reason: 'login-failed' });
});

test.each([
  ['POST', '/.permis/whoami'],
  ['GET', '/.permis/whoami/x'],
  ['GET', '/.permis/jwks.json'],
])('%s %s is not found, here or at the origin', async (method, path) => {
  const response = await gateway.send(path, { method, headers: { host: 'www.example.ac.uk' } });

  expect(response).toMatchObject({ status: 404, json: { reason: 'no-location' } });
  expect(await gateway.decisionFor(response)).toMatchObject({ action: method, status: 404 });
  expect(origin.received).toEqual([]);
});
