import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../src/text/testing/runs.js';
import { head, openRaw, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const CLOSE = 'Connection: close';
const CHUNKED = 'Transfer-Encoding: chunked';
const HIDDEN = head('GET /staff/secret HTTP/1.1');
const chunked = (body) => `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
const statusesIn = (text) => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, code]) => +code);

let origin, gateway;
let [answering, mostAtOnce] = [0, 0];

beforeAll(async () => {
  origin = await startOrigin((request, response) => {
    mostAtOnce = Math.max(mostAtOnce, ++answering);
    response.on('close', () => answering--);
    if (request.url === '/never') return;
    request.on('end', () => {
      response.write('from the ');
      setTimeout(() => response.end('origin'), 5);
    });
  });
  gateway = await startGatewayFor(origin);
});
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

describe.each(['DELETE', 'OPTIONS', 'GET', 'HEAD', 'POST'])('a request inside a %s', (method) => {
  test.each([
    ['chunked', [CHUNKED], chunked(HIDDEN)],
    ['chunked, named in Connection', [CHUNKED, 'Connection: transfer-encoding'], chunked(HIDDEN)],
    ['counted', [`Content-Length: ${HIDDEN.length}`, 'Connection: content-length'], HIDDEN],
    ['with an upgrade', [CHUNKED, 'Connection: upgrade', 'Upgrade: websocket'], chunked(HIDDEN)],
  ])('stays a body: %s', async (_name, fields, body) => {
    await sendRaw(gateway.url, head(`${method} /news HTTP/1.1`, CLOSE, ...fields) + body);

    expect(origin.received).toMatchObject([{ method, url: '/news', body: HIDDEN }]);
  });
});

test.each([
  ['both framings', head('POST /news HTTP/1.1', CHUNKED, 'Content-Length: 4')],
  ['two lengths', head('POST /news HTTP/1.1', 'Content-Length: 4', 'Content-Length: 5')],
  ['a signed length', head('POST /news HTTP/1.1', 'Content-Length: +4')],
  ['another coding', head('POST /news HTTP/1.1', 'Transfer-Encoding: gzip, chunked')],
  ['a coding that is not chunked', head('POST /news HTTP/1.1', 'Transfer-Encoding: identity')],
  ['a space before the colon', head('POST /news HTTP/1.1', 'Transfer-Encoding : chunked')],
  ['a folded header', head('POST /news HTTP/1.1', 'Transfer-Encoding:', ' chunked')],
  ['HTTP/1.1 without Host', 'GET /news HTTP/1.1\r\n\r\n'],
  ['chunks in HTTP/1.0', head('POST /news HTTP/1.0', CHUNKED)],
])('refuses %s', async (_name, request) => {
  expect((await sendRaw(gateway.url, request + chunked(HIDDEN))).status).toBe(400);
  expect(origin.received).toEqual([]);
});

test('refuses CONNECT', async () => {
  const request = head(`CONNECT 127.0.0.1:${origin.port} HTTP/1.1`) + HIDDEN;

  expect((await sendRaw(gateway.url, request)).status).toBe(405);
  expect(origin.received).toEqual([]);
});

test('trailers are not forwarded', async () => {
  let trailers;
  origin.server.once('request', (request) => request.on('end', () => ({ trailers } = request)));
  const body = '1\r\na\r\n0\r\nX-Permis-User: forged\r\n\r\n';
  await sendRaw(gateway.url, head('POST /news HTTP/1.1', CHUNKED, CLOSE) + body);

  expect(trailers).toEqual({});
});

test('an offer of h2c is served as plain HTTP, and ends the connection', async () => {
  const offer = ['Connection: Upgrade, HTTP2-Settings', 'Upgrade: h2c', 'HTTP2-Settings: AAMAAABk'];
  const request = head('POST /news HTTP/1.1', 'Content-Length: 1', ...offer);
  const connection = openRaw(gateway.url);
  connection.socket.write(`${request}a${HIDDEN}`);
  await until(() => connection.text.includes('origin'));

  expect(connection.text).toMatch(/^HTTP\/1.1 200.*Connection: close/s);
  expect(origin.received).toMatchObject([{ url: '/news', body: 'a' }]);
  expect(JSON.stringify(origin.received)).not.toMatch(/h2c|AAMAAABk/);
});

test('an HTTP/1.0 client needs no Host, and gets no chunks', async () => {
  const { text } = await sendRaw(gateway.url, 'GET /news HTTP/1.0\r\n\r\n');

  expect(text).toMatch(/^HTTP\/1.1 200.*\r\n\r\nfrom the origin$/s);
});

describe('Expect: 100-continue', () => {
  const asking = (path) =>
    head(`PUT ${path} HTTP/1.1`, 'Expect: 100-continue', 'Content-Length: 4', CLOSE);

  test('a permit invites the body', async () => {
    const connection = openRaw(gateway.url);
    connection.socket.write(asking('/news'));
    await until(() => connection.text);
    connection.socket.write('body');
    await connection.closed;

    expect(statusesIn(connection.text)).toEqual([100, 200]);
    expect(origin.received).toMatchObject([{ body: 'body' }]);
  });

  test('a refusal comes instead of the invitation', async () => {
    expect(statusesIn((await sendRaw(gateway.url, asking('/staff'))).text)).toEqual([401]);
    expect(origin.received).toEqual([]);
  });
});

describe('pipelining', () => {
  test('each request is judged, and a refused body is not read as one', async () => {
    const inner = head('GET /news/inner HTTP/1.1');
    const { text } = await sendRaw(
      gateway.url,
      head('GET /news/1 HTTP/1.1') +
        (head('POST /staff HTTP/1.1', `Content-Length: ${inner.length}`) + inner) +
        head('GET /news/2 HTTP/1.1', CLOSE),
    );

    expect(statusesIn(text)).toEqual([200, 401, 200]);
    expect(origin.received.map(({ url }) => url)).toEqual(['/news/1', '/news/2']);
  });

  test('requests reach the origin one at a time, in order', async () => {
    const paths = Array.from({ length: 20 }, (_, index) => `/news/${index}`);
    const requests = paths.map((path) => head(`DELETE ${path} HTTP/1.1`)).join('');
    mostAtOnce = 0;
    await sendRaw(gateway.url, requests + head('GET /staff HTTP/1.1', CLOSE));

    expect(origin.received.map(({ url }) => url)).toEqual(paths);
    expect(mostAtOnce).toBe(1);
  });

  test('a connection with over 100 waiting is cut', async () => {
    const connection = openRaw(gateway.url);
    connection.socket.write(head('GET /never HTTP/1.1').repeat(102));
    await until(() => connection.socket.destroyed, 10_000);

    expect(origin.received.length).toBeLessThanOrEqual(1);
  });
});

test.each([CLOSE, 'Connection: keep-alive'])(
  'a client that reads only after its upload still gets the refusal (%s)',
  async (field) => {
    const connection = openRaw(gateway.url);
    const piece = 'x'.repeat(50_000);
    connection.socket.pause().write(head('PUT /staff HTTP/1.1', field, 'Content-Length: 250000'));
    for (let sent = 0; sent < 5; sent++) {
      await new Promise((resolve) => connection.socket.write(piece, resolve));
      await gateway.send('/staff');
    }
    connection.socket.resume().end();
    await connection.closed;

    expect(connection.error).toBeUndefined();
    expect(statusesIn(connection.text)).toEqual([401]);
  },
);

test('a refused upload is not read for ever', async () => {
  const connection = openRaw(gateway.url);
  connection.socket.write(head('PUT /staff HTTP/1.1', `Content-Length: ${2 ** 40}`));
  await until(() => (connection.socket.write('x'.repeat(2 ** 16)), connection.socket.destroyed));

  expect(statusesIn(connection.text)).toEqual([401]);
});

test('damaged requests neither crash the gateway nor reach a protected page', async () => {
  const seeds = fc.constantFrom(
    head('POST /staff/a?b=%41 HTTP/1.1', CHUNKED, 'Expect: 100-continue') + chunked(HIDDEN),
    head('GET /staff/a HTTP/1.1', 'Connection: Upgrade', 'Upgrade: websocket') + HIDDEN,
    head('MOVE /news HTTP/1.1', `Destination: /staff/a`, 'REMOTE_USER: a', '__proto__: a') + HIDDEN,
  );
  const edits = fc.array(fc.tuple(fc.nat(200), fc.nat(255)), { minLength: 1, maxLength: 3 });
  for (const [seed, changes] of fc.sample(fc.tuple(seeds, edits), runs(300))) {
    const bytes = Buffer.from(seed);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    const connection = openRaw(gateway.url);
    connection.socket.end(bytes);
    await connection.closed;
  }

  expect((await gateway.send('/news')).status).toBe(200);
  expect(origin.received.filter(({ url }) => url.startsWith('/staff/'))).toEqual([]);
  expect(gateway.log.filter(({ level }) => level !== 'info' && level !== 'warn')).toEqual([]);
});
