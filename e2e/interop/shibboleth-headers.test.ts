import { once } from 'node:events';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { WebSocket, WebSocketServer } from 'ws';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { startOrigin } from '../support/origin.js';
import { cleanUp } from '../support/scratch.js';
import type { Browser } from './browser.js';
import { startDeployment, type Deployment } from './deployment.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { startIdentityProvider, type IdentityProvider } from './servers/simplesamlphp.js';

const FORGED = 'staff@example.ac.uk';

// The origin here is Node's, which shows every header that it gets and can speak WebSocket.
let origin, idp: IdentityProvider, site: Deployment, lecturer: Browser, student: Browser;
const upgrades: string[] = [];

beforeAll(async () => {
  origin = await startOrigin();
  new WebSocketServer({ server: origin.server }).on('connection', (socket, { url }) => {
    upgrades.push(url);
    socket.on('message', (message) => socket.send(`echo ${message}`));
  });
  idp = await startIdentityProvider({
    users: {
      lecturer: { affiliation: ['staff@example.ac.uk'] },
      student: { affiliation: ['student@example.ac.uk'] },
    },
  });
  site = await startDeployment({ identityProviders: [idp], originUrl: origin.url });
  lecturer = await site.browserOf('lecturer');
  student = await site.browserOf('student');
}, SET_UP_MILLISECONDS);
beforeEach(() => {
  origin.received.splice(0);
  upgrades.splice(0);
});
afterAll(cleanUp, SET_UP_MILLISECONDS);

describe('headers that a client makes up', () => {
  test.each([
    'affiliation',
    'AFFILIATION',
    'entitlement',
    'REMOTE_USER',
    'Remote-User',
    'Shib-Identity-Provider',
    'distinguishedName',
    'attributeCertificateAttribute',
  ])('mod_shib refuses %s, with or without a session', async (name) => {
    const headers = { [name]: FORGED };
    const pages = [
      await student.send(`${SITE}/staff/`, { headers }),
      await site.newBrowser().send(`${SITE}/news`, { headers }),
    ];

    expect(pages).toMatchObject([{ status: 500 }, { status: 500 }]);
    expect(origin.received).toEqual([]);
  });

  test.each([
    '/Shibboleth.sso/../STAFF/',
    '/Shibboleth.sso/%2e%2e/STAFF/',
    '/Shibboleth.ssox',
    '/Shibboleth.sso;x/../staff/',
    '/staff/../Shibboleth.sso/x',
    `/staff/?${SITE}/Shibboleth.sso`,
  ])('%s is no way round mod_shib', async (path) => {
    const page = await site.newBrowser().send(SITE, { path, headers: { affiliation: FORGED } });

    expect(page.status).toBeGreaterThanOrEqual(400);
    expect(origin.received).toEqual([]);
  });

  test.each(['X-Permis-User', 'X-Permis-Roles', 'X_Permis_Roles', 'ShibIdentityProvider'])(
    'the gateway removes %s, which mod_shib lets by',
    async (name) => {
      await student.send(`${SITE}/news`, { headers: { [name]: FORGED } });

      expect(origin.received).toHaveLength(1);
      expect(Object.values(origin.received[0].headers)).not.toContain(FORGED);
    },
  );

  test('X-Forwarded-For does not change the client’s address', async () => {
    const from = { localAddress: '127.0.0.2', headers: { 'X-Forwarded-For': '192.0.2.1' } };
    const page = await site.newBrowser().send(`${SITE}/news`, from);

    expect(await site.gateway.decisionFor(page)).toMatchObject({ clientIp: '127.0.0.2' });
  });
});

test('the origin gets the attributes and the public name, but not the secret', async () => {
  await lecturer.send(`${SITE}/staff/`);

  const [{ headers }] = origin.received;
  expect(headers).toMatchObject({
    host: 'www.example.ac.uk',
    'x-forwarded-proto': 'https',
    affiliation: 'staff%40example.ac.uk',
  });
  expect(JSON.stringify(headers)).not.toContain(site.secret);
});

describe('RequestHeader unset Connection early', () => {
  const headers = { Connection: 'affiliation' };

  test('stops a client from deleting an attribute', async () => {
    expect(await lecturer.send(`${SITE}/staff/`, { headers })).toMatchObject({ status: 200 });
  });

  test(
    'is needed for that',
    async () => {
      const without = ['RequestHeader unset Connection early'];
      const lax = await startDeployment({
        identityProviders: [idp],
        originUrl: origin.url,
        without,
      });
      const browser = await lax.browserOf('lecturer');

      expect(await browser.send(`${SITE}/staff/`, { headers })).toMatchObject({ status: 401 });
    },
    SET_UP_MILLISECONDS,
  );
});

describe('a WebSocket through Apache', () => {
  const openAs = (browser: Browser, page = SITE) =>
    new WebSocket(`${site.sp.url}/staff/chat`, {
      ca: site.sp.ca,
      servername: new URL(SITE).host,
      origin: page,
      headers: { host: new URL(SITE).host, cookie: browser.cookieHeader(SITE) },
    });

  test('carries messages for a user with the role', async () => {
    const socket = openAs(lecturer);
    await once(socket, 'open');
    socket.send('hello');
    const [reply] = await once(socket, 'message');
    socket.terminate();

    expect(String(reply)).toBe('echo hello');
    expect(upgrades).toEqual(['/staff/chat']);
  });

  test('is refused to a user without it, and to another site’s page', async () => {
    await expect(once(openAs(student), 'open')).rejects.toThrow('401');
    await expect(once(openAs(lecturer, 'https://other.example'), 'open')).rejects.toThrow('403');
    expect(upgrades).toEqual([]);
  });
});
