import type { RequestListener } from 'node:http';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { head, openRaw, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

let origin, gateway, answer: RequestListener;

beforeAll(async () => {
  origin = await startOrigin((request, response) => answer(request, response));
  const dead = await startOrigin();
  const locations = [
    { path: '/' },
    { path: '/dead', upstream: dead.url },
    { path: '/impatient', upstreamTimeoutSeconds: 0.3 },
    { path: '/quiet', idleTimeoutSeconds: 0.3 },
  ];
  gateway = await startGatewayFor(origin, {
    sites: [{ url: SITE, upstream: origin.url, locations }],
  });
  dead.stop();
});
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

const socketsClose = () => until(() => origin.sockets.size === 0, 10_000);

test('a dead origin is 502, and only the log names it', async () => {
  const response = await gateway.send('/dead', { method: 'POST', body: 'a' });

  expect(response).toMatchObject({ status: 502, json: { reason: 'origin-unavailable' } });
  expect(response.body).not.toContain('127.0.0.1');
  const { requestId } = response.json;
  const line = await until(() => gateway.log.find((entry) => entry.requestId === requestId));
  expect(line.detail).toContain('ECONNREFUSED');
});

test('a silent origin is 504', async () => {
  answer = () => undefined;

  expect((await gateway.send('/impatient')).status).toBe(504);
  await socketsClose();
});

test('a stalled upload is 408, and its connection ends', async () => {
  answer = () => undefined;
  const connection = openRaw(gateway.url);
  connection.socket.write(`${head('PUT /impatient HTTP/1.1', 'Content-Length: 9')}abc`);
  await until(() => connection.socket.destroyed, 10_000);

  expect(connection.text).toMatch(/^HTTP\/1.1 408/);
  await socketsClose();
});

test.each([
  ['nothing', ''],
  ['another protocol', 'SSH-2.0-OpenSSH\r\n'],
  ['half a head', 'HTTP/1.1 200 OK\r\nContent-'],
  ['a status below 100', 'HTTP/1.1 099 Odd\r\n\r\n'],
  ['a control character in the reason', 'HTTP/1.1 200 O\x01K\r\nContent-Length: 0\r\n\r\n'],
  ['two lengths', 'HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab'],
  ['an unknown coding', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\nab'],
  ['an unasked upgrade', 'HTTP/1.1 101 Go\r\nConnection: upgrade\r\nUpgrade: h2c\r\n\r\n'],
  ['a bare 101', 'HTTP/1.1 101 Go\r\n\r\n'],
])('an origin that sends %s is 502', async (_name, bytes) => {
  answer = ({ socket }) => socket.end(bytes);

  expect(await gateway.send('/a')).toMatchObject({ status: 502, json: { status: 502 } });
});

describe('an origin that closes a kept connection as it is reused', () => {
  beforeEach(async () => {
    const used = new WeakSet();
    answer = ({ socket }, response) =>
      used.has(socket) ? socket.destroy() : (used.add(socket), response.end('a'));
    for (const socket of origin.sockets) socket.destroy();
    await gateway.send('/first');
    origin.received.splice(0);
  });

  test('is asked again for a GET', async () => {
    expect((await gateway.send('/a')).status).toBe(200);
    expect(origin.received).toHaveLength(2);
  });

  test('is asked again for a WebSocket', async () => {
    const request = head('GET /a HTTP/1.1', 'Connection: Upgrade', 'Upgrade: websocket');

    expect((await sendRaw(gateway.url, request)).status).toBe(200);
  });

  test.each(['POST', 'DELETE'])('never gets a %s twice', async (method) => {
    expect((await gateway.send('/a', { method })).status).toBe(502);
    expect(origin.received).toHaveLength(1);
  });
});

describe('part of a body never passes for the whole', () => {
  async function cutShort(requestLine: string, headers = {}) {
    let stream;
    answer = (_request, response) => (stream = response).writeHead(200, headers).write('part');
    const connection = openRaw(gateway.url);
    connection.socket.write(head(requestLine));
    await until(() => connection.text.includes('part'));
    stream.destroy();
    await connection.closed;
    return connection;
  }

  test('a chunked one lacks its last chunk', async () => {
    expect((await cutShort('GET /a HTTP/1.1')).text).toMatch(/part\r\n$/);
  });

  test('a counted one is short', async () => {
    const { text } = await cutShort('GET /a HTTP/1.1', { 'Content-Length': 9 });

    expect(text).toMatch(/Content-Length: 9.*part$/s);
  });

  test('one that only the close would end gets a reset', async () => {
    expect((await cutShort('GET /a HTTP/1.0')).error).toBe('ECONNRESET');
  });

  test('one that goes quiet is cut', async () => {
    answer = (_request, response) => response.write('part');

    await expect(gateway.send('/quiet')).rejects.toThrow('aborted');
    await socketsClose();
  });
});

describe('a client that leaves frees the origin', () => {
  const stream: RequestListener = (_request, response) => response.write('part');
  const post = `${head('POST /a HTTP/1.1', 'Content-Length: 1')}a`;

  test.each([
    ['before the answer', head('GET /a HTTP/1.1'), () => undefined],
    ['during a download', head('GET /a HTTP/1.1'), stream],
    ['during an upload', `${head('PUT /a HTTP/1.1', 'Content-Length: 9')}abc`, () => undefined],
    ['with requests pipelined', post.repeat(3), stream],
    [
      'before a WebSocket is agreed',
      head('GET /a HTTP/1.1', 'Connection: Upgrade', 'Upgrade: websocket'),
      () => undefined,
    ],
  ])('%s', async (_name, request, behaviour) => {
    answer = behaviour;
    const clients = Array.from({ length: 10 }, () => openRaw(gateway.url).socket);
    for (const socket of clients) socket.write(request);
    await until(() => origin.received.length >= clients.length);
    clients.forEach((socket, index) => (index % 2 ? socket.destroy() : socket.resetAndDestroy()));

    await socketsClose();
    expect((await gateway.send('/staff')).status).toBe(401);
  });
});
