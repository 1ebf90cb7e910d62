import { once } from 'node:events';
import https from 'node:https';
import tls from 'node:tls';
import { afterEach, expect, test } from '@jest/globals';
import { WebSocket, WebSocketServer } from 'ws';
import { Authority } from '../src/issuing/testing/pki.js';
import { head, openRaw, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const [root, otherRoot] = [Authority.root(), Authority.root('cn=Other Root')];
const serverFor = (host: string, issuer = root) => issuer.certify('cn=server', { hosts: [host] });
const filesOf = ({ pem, keyPem }) => ({ 'own.crt': pem, 'own.key': keyPem, 'ca.pem': root.pem });
const OWN = { certificate: 'own.crt', key: 'own.key' };
const LOCAL = serverFor('127.0.0.1');

afterEach(cleanUp);

async function startTlsOrigin({ pem, keyPem }: Authority, options = {}) {
  const origin = await startOrigin(
    undefined,
    https.createServer({ cert: pem, key: keyPem, ...options }),
  );
  return { ...origin, url: origin.url.replace('http', 'https') };
}

test('requests and WebSockets are judged and carried with TLS on both sides', async () => {
  const origin = await startTlsOrigin(LOCAL);
  new WebSocketServer({ server: origin.server }).on('connection', (peer) => peer.send('welcome'));
  const config = { tls: OWN, upstreamTls: { ca: 'ca.pem' } };
  const gateway = await startGatewayFor(origin, config, filesOf(LOCAL));

  expect((await gateway.send('/staff', { ca: root.pem })).status).toBe(401);
  expect((await gateway.send('/news', { ca: root.pem })).body).toBe('from the origin');
  expect(origin.received).toMatchObject([{ url: '/news' }]);
  const client = new WebSocket(gateway.url.replace('http', 'ws'), { ca: root.pem });
  expect(String((await once(client, 'message'))[0])).toBe('welcome');
  client.terminate();
});

test('a renewed certificate is served, but not while its key is the old one', async () => {
  const gateway = await startGatewayFor(await startOrigin(), { tls: OWN }, filesOf(LOCAL));
  const renewed = serverFor('127.0.0.1', otherRoot);
  writeFiles(gateway.folder, { 'own.crt': renewed.pem });
  await until(() => gateway.log.some(({ msg }) => msg.startsWith('reload failed')));
  expect((await gateway.send('/news', { ca: root.pem })).status).toBe(200);

  writeFiles(gateway.folder, { 'own.key': renewed.keyPem });
  await until(() => gateway.log.some(({ msg }) => msg === 'reloaded'));
  expect((await gateway.send('/news', { ca: otherRoot.pem })).status).toBe(200);
});

test('plain HTTP on the TLS port reaches nothing and harms nothing', async () => {
  const origin = await startOrigin();
  const gateway = await startGatewayFor(origin, { tls: OWN }, filesOf(LOCAL));
  await sendRaw(gateway.url, head('GET /plain HTTP/1.1'));
  await gateway.send('/news', { ca: root.pem });

  expect(origin.received).toMatchObject([{ url: '/news' }]);
});

test('an unfinished handshake does not outlast shutdownSeconds', async () => {
  const config = { tls: OWN, shutdownSeconds: 0.2 };
  const gateway = await startGatewayFor(await startOrigin(), config, filesOf(LOCAL));
  openRaw(gateway.url).socket.write('\x16\x03\x01', 'latin1');
  await gateway.send('/news', { ca: root.pem });
  gateway.child.kill('SIGTERM');

  await until(() => gateway.child.exitCode !== null, 10_000);
  expect(gateway.child.exitCode).toBe(0);
});

test('an unused TLS connection does not hold up a shutdown', async () => {
  const config = { tls: OWN, shutdownSeconds: 600 };
  const gateway = await startGatewayFor(await startOrigin(), config, filesOf(LOCAL));
  const unused = tls.connect(Number(new URL(gateway.url).port), '127.0.0.1', { ca: root.pem });
  await once(unused.resume(), 'session');
  gateway.child.kill('SIGTERM');

  expect(await gateway.exited).toBe(0);
});

test.each([
  ['an unknown authority', serverFor('127.0.0.1', otherRoot), { ca: 'ca.pem' }],
  ['an authority that is not configured', LOCAL, undefined],
  ['the site’s name and not its own', serverFor('www.example.ac.uk'), { ca: 'ca.pem' }],
  ['another name than serverName', LOCAL, { ca: 'ca.pem', serverName: 'origin.example' }],
])('an origin whose certificate has %s is sent nothing', async (_name, server, upstreamTls) => {
  const origin = await startTlsOrigin(server);
  const gateway = await startGatewayFor(origin, { upstreamTls }, filesOf(LOCAL));

  expect((await gateway.send('/news')).status).toBe(502);
  expect(origin.received).toEqual([]);
});

test('the gateway proves itself to an origin that asks, under serverName', async () => {
  const origin = await startTlsOrigin(serverFor('origin.example'), {
    requestCert: true,
    ca: root.pem,
  });
  const upstreamTls = { ...OWN, ca: 'ca.pem', serverName: 'origin.example' };
  const files = filesOf(root.certify('cn=gateway'));
  const gateway = await startGatewayFor(origin, { upstreamTls }, files);

  expect((await gateway.send('/news')).body).toBe('from the origin');
});
