import { once } from 'node:events';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { WebSocket, WebSocketServer } from 'ws';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { head, loggedInAs, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const STAFF = loggedInAs('staff');
const FRIEND = 'https://portal.example.ac.uk';
const UPGRADE = ['Connection: Upgrade', 'Upgrade: websocket'];
const upgrades = [];

let origin, gateway;
/** An origin that knows nothing of WebSockets, and its gateway. */
let plain, beforePlain;

beforeAll(async () => {
  origin = await startOrigin();
  const echo = new WebSocketServer({ noServer: true });
  origin.server.on('upgrade', (request, socket, rest) => {
    upgrades.push(request);
    echo.handleUpgrade(request, socket, rest, (peer) => {
      peer.on('message', (data) => peer.send(data)).send('welcome');
    });
  });
  gateway = await startGatewayFor(origin, { webSocketOrigins: [FRIEND] });
  plain = await startOrigin();
  beforePlain = await startGatewayFor(plain);
});
beforeEach(() => [upgrades, plain.received].forEach((list) => list.splice(0)));
afterAll(cleanUp);

async function open(path: string, headers = {}, through = gateway) {
  const client = new WebSocket(through.url.replace('http', 'ws') + path, ['chat'], { headers });
  const [greeting] = await once(client, 'message');
  expect(String(greeting)).toBe('welcome');
  return client;
}

test('a permitted WebSocket carries messages both ways, and closes cleanly', async () => {
  const client = await open('//staff/chat?room=1', { ...STAFF, 'X-Permis-User': 'forged' });
  const message = Buffer.alloc(2 ** 21, 'abc');
  client.send(message);
  const [echoed] = await once(client, 'message');
  client.close(4000);

  expect(message.equals(echoed)).toBe(true);
  expect(client.protocol).toBe('chat');
  expect((await once(client, 'close'))[0]).toBe(4000);
  expect(upgrades.map(({ url, headers }) => [url, headers['x-permis-user']])).toEqual([
    ['/staff/chat?room=1', STAFF.REMOTE_USER],
  ]);
});

test.each([SITE, FRIEND])('a page of %s may open one', async (page) => {
  (await open('/staff', { ...STAFF, origin: page })).terminate();
});

test.each([
  ['without the role', '/staff', {}, 401],
  ['by an ambiguous path', '/a/..%2fstaff', STAFF, 400],
  ['from another site’s page', '/staff', { ...STAFF, origin: 'https://other.example' }, 403],
  ['from a longer name', '/staff', { ...STAFF, origin: `${SITE}.other.example` }, 403],
  ['from a sandboxed page', '/staff', { ...STAFF, origin: 'null' }, 403],
])('refuses one %s', async (_name, path, headers, status) => {
  await expect(open(path, headers)).rejects.toThrow(`Unexpected server response: ${status}`);
  expect(upgrades).toEqual([]);
});

test('Connection removes ordinary headers from a handshake, but not the user', async () => {
  const naming = ['Connection: X-Permis-User, X-Hop', 'X-Hop: forged', 'Remote-User: forged'];
  await sendRaw(
    beforePlain.url,
    head('GET /news HTTP/1.1', ...UPGRADE, ...naming, 'REMOTE_USER: ada'),
  );

  expect(plain.received).toMatchObject([
    { headers: { upgrade: 'websocket', 'x-permis-user': 'ada' } },
  ]);
  expect(JSON.stringify(plain.received)).not.toContain('forged');
});

test('when the origin declines, what follows the handshake is not passed on', async () => {
  const request = head('GET /news HTTP/1.1', ...UPGRADE) + head('GET /staff HTTP/1.1');

  expect((await sendRaw(beforePlain.url, request)).text).toMatch(
    /^HTTP\/1.1 200.*from the origin$/s,
  );
  expect(plain.received).toMatchObject([{ url: '/news' }]);
});

test('a client that vanishes frees the origin', async () => {
  const client = await open('/chat');
  client.terminate();

  expect(await until(() => upgrades[0].socket.destroyed)).toBe(true);
});

test('an origin that vanishes frees the client', async () => {
  const client = await open('/chat');
  upgrades[0].socket.resetAndDestroy();

  expect((await once(client, 'close'))[0]).toBe(1006);
});

test('an idle WebSocket is closed', async () => {
  const client = await open('/chat', {}, await startGatewayFor(origin, { idleTimeoutSeconds: 1 }));

  expect((await once(client, 'close'))[0]).toBe(1006);
});

test('an open WebSocket does not hold up a shutdown', async () => {
  const stopping = await startGatewayFor(origin, { shutdownSeconds: 600 });
  await open('/chat', {}, stopping);
  stopping.child.kill('SIGTERM');

  expect(await stopping.exited).toBe(0);
});
