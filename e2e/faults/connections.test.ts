import { truncateSync } from 'node:fs';
import { Agent } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { Authority } from '../../src/issuing/testing/pki.js';
import { head, openRaw, send } from '../support/http.js';
import { startOrigin } from '../support/origin.js';
import { startGatewayFor } from '../support/proxied.js';
import { startSaml } from '../support/saml.js';
import { cleanUp, onCleanUp, writeFiles } from '../support/scratch.js';
import { Load } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { until } from './support/patience.js';
import { limit, logs, metric, metricBecomes, peersOf, SERVICE } from './support/vitals.js';

afterEach(cleanUp);

const cuts = (reason: string) => `permis_connections_cut_total{reason="${reason}"}`;
const upload = (path: string, ...fields: string[]) =>
  `${head(`POST ${path} HTTP/1.1`, 'Content-Length: 1000', ...fields)}a`;

/** A client that never reads and never closes, so that only the gateway can let go. */
function hold(url: string, bytes = '') {
  const port = Number(new URL(url).port);
  const socket = connect({ port, host: '127.0.0.1', allowHalfOpen: true });
  socket
    .on('error', () => undefined)
    .pause()
    .write(bytes);
  onCleanUp(() => socket.destroy());
  return socket;
}

function trickle(socket: ReturnType<typeof hold>, bytes = 'a') {
  const timer = setInterval(() => socket.write(bytes), 100);
  onCleanUp(() => clearInterval(timer));
  return socket;
}

const NUISANCES = {
  silent: (url) => hold(url),
  'half a head': (url) => hold(url, 'GET /staff/held HTTP/1.1\r\nHost'),
  'a trickling head': (url) => trickle(hold(url, 'GET /staff/held HTTP/1.1\r\nX: ')),
  'half a body': (url) => hold(url, upload('/whole/held')),
  'half a refused body': (url) => hold(url, upload('/staff/held')),
  'never reads a large answer': (url) => hold(url, head('GET /large HTTP/1.1')),
  'never reads many small answers': (url) =>
    trickle(hold(url), head('GET /small HTTP/1.1').repeat(10)),
  'closes its half at once': (url) => hold(url).end(),
  'closes its half in a body': (url) => hold(url, upload('/whole/held')).end(),
  'closes its half and never reads': (url) => hold(url, head('GET /large HTTP/1.1')).end(),
};

/** Gives the names of the clients whose connections a process still holds. */
async function watch(pid: number, clients: [string, ReturnType<typeof hold>][]) {
  await until(() => clients.every(([, socket]) => !socket.connecting));
  const ports = clients.map(([name, { localPort }]) => [name, localPort] as const);
  return () => {
    const peers = peersOf(pid);
    return [...new Set(ports.filter(([, port]) => peers.includes(port)).map(([name]) => name))];
  };
}

async function empties(held: () => string[]) {
  await until(() => held().length === 0).catch(() => expect(held()).toEqual([]));
}

test('slow and half-open clients hold up nobody else, and are let go', async () => {
  const origin = await startEchoOrigin(`
    root .;
    location = /large {}
    location = /small {}
    # Unlike "return", this waits for the body.
    location /whole { proxy_pass http://127.0.0.1:$server_port/; }`);
  writeFiles(origin.folder, { large: '', small: 'a'.repeat(60_000) });
  truncateSync(join(origin.folder, 'large'), 2 ** 30);
  const connections = { headersSeconds: 3, stallSeconds: 2 };
  const gateway = await startGatewayFor(origin, { ...SERVICE, connections });
  const load = new Load(gateway, origin);
  await load.settles();

  const clients = Object.entries(NUISANCES).flatMap(([name, open]) =>
    [1, 2, 3].map(() => [name, open(gateway.url)] as [string, ReturnType<typeof hold>]),
  );
  clients.push(
    ['silent at the service port', hold(gateway.serviceUrl)],
    ['trickling at the service port', trickle(hold(gateway.serviceUrl, 'GET / HTTP/1.1\r\nX: '))],
  );
  const held = await watch(gateway.child.pid, clients);
  await load.settles();
  await empties(held);

  expect(await metric(gateway, cuts('stalled'))).toBeGreaterThanOrEqual(9);
  await load.finish();
});

test("half a body for one of the gateway's own routes is let go", async () => {
  const gateway = await startSaml({ config: { ...SERVICE, connections: { stallSeconds: 1 } } });
  const form = 'Content-Type: application/x-www-form-urlencoded';
  const client = openRaw(gateway.url);
  client.socket.write(upload('/.permis/saml/acs', form));

  await metricBecomes(gateway, cuts('stalled'), 1);
  await client.closed;
  expect(client.text).toBe('');
});

test('a client that is slow, or waits for a slow origin, is not taken for stalled', async () => {
  let hurry: () => void;
  const origin = await startOrigin((request, response) => {
    request.on('end', () => response.end());
    if (request.url === '/slow-origin') hurry = (request.pause(), () => request.resume());
  });
  const gateway = await startGatewayFor(origin, { ...SERVICE, connections: { stallSeconds: 3 } });
  const waiting = gateway.send('/slow-origin', { method: 'POST', body: 'a'.repeat(2 ** 25) });
  const slow = openRaw(gateway.url);
  slow.socket.write(upload('/slow-client'));
  await until(() => origin.received.length === 2);

  // These two have been at it for longer than one that is cut.
  hold(gateway.url, upload('/stalled'));
  let sent = 1;
  await until(async () => {
    slow.socket.write('a');
    sent++;
    return metric(gateway, cuts('stalled'));
  });
  slow.socket.write('a'.repeat(1000 - sent));
  hurry();

  expect((await waiting).status).toBe(200);
  await until(() => slow.text.startsWith('HTTP/1.1 200'));
  expect(await metric(gateway, cuts('stalled'))).toBe(1);
});

test('more silent connections than there are descriptors shut nobody out', async () => {
  const origin = await startEchoOrigin();
  const gateway = await startGatewayFor(origin, SERVICE);
  // The default for connections.max becomes 100.
  limit(gateway.child.pid, 'nofile', 400);
  gateway.child.kill('SIGHUP');
  await logs(gateway, 'reloaded');
  const load = new Load(gateway, origin);
  await load.settles();

  for (let wave = 0; wave < 8; wave++) {
    for (let n = 0; n < 60; n++) hold(gateway.url);
    await load.settles();
  }

  expect((await gateway.send('/newcomer')).status).toBe(200);
  expect(await metric(gateway, cuts('displaced'))).toBeGreaterThanOrEqual(380);
  await logs(gateway, 'connections.max has been reached');
  await load.finish();
});

test('under TLS each connection counts once, and no request under way gives up its place', async () => {
  const ca = Authority.root();
  const own = ca.certify('cn=gateway', { hosts: ['127.0.0.1'], key: 'ec' });
  const answers: (() => void)[] = [];
  const origin = await startOrigin((_request, response) => answers.push(() => response.end()));
  const tls = { certificate: 'site.crt', key: 'site.key' };
  const files = { 'site.crt': own.pem, 'site.key': own.keyPem };
  const gateway = await startGatewayFor(
    origin,
    { ...SERVICE, tls, connections: { max: 3 } },
    files,
  );
  const ask = (path: string) => send(gateway.url, path, { agent: new Agent({ ca: ca.pem }) });

  const noHandshake = openRaw(gateway.url);
  await until(() => !noHandshake.socket.connecting);
  const asked = [];
  for (let n = 1; n <= 3; n++) {
    asked.push(ask('/a'));
    await until(() => answers.length === n);
  }
  await noHandshake.closed;
  await expect(ask('/a')).rejects.toThrow();
  for (const answer of answers) answer();

  expect((await Promise.all(asked)).map(({ status }) => status)).toEqual([200, 200, 200]);
  expect((await ask('/staff')).status).toBe(401);
  expect(await metric(gateway, cuts('no-room'))).toBe(1);
});
