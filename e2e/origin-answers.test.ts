import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { head, openRaw, sendRaw, utf8Bytes } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

let origin, gateway, answer: http.RequestListener;

beforeAll(async () => {
  origin = await startOrigin((request, response) => answer(request, response));
  gateway = await startGatewayFor(origin);
});
afterAll(cleanUp);

const answerWith = (status, headers, body = '') => {
  answer = (_request, response) => response.writeHead(status, headers).end(body);
};

test('status, repeated headers and body are relayed, without hop-by-hop headers', async () => {
  const hops = { connection: 'x-hop', 'x-hop': '1', 'proxy-authenticate': 'Basic' };
  answerWith(418, { 'set-cookie': ['a=1', 'b=2'], 'x-request-id': 'theirs', ...hops }, 'tea');
  const response = await gateway.send('/a');

  expect(response).toMatchObject({ status: 418, body: 'tea' });
  expect(response.headers['set-cookie']).toEqual(['a=1', 'b=2']);
  expect(JSON.stringify(response.headers)).not.toMatch(/x-hop|Basic|theirs/);
});

test.each([
  ['HEAD', 200, { 'content-length': '123' }],
  ['GET', 304, { etag: '"a"' }],
  ['DELETE', 204, {}],
])('%s answered %i has no body', async (method, status, headers) => {
  answerWith(status, headers);

  expect(await gateway.send('/a', { method })).toMatchObject({ status, headers, body: '' });
});

describe.each([
  ['small', 'GET', 1],
  ['streamed', 'GET', 300_000],
  ['bodiless', 'HEAD', 1],
])('in a %s answer', (_name, method, size) => {
  test.each([utf8Bytes('Zoë 山田.pdf'), 'Zo\xeb.pdf'])('the bytes of %j are kept', async (name) => {
    const fields = [`Content-Disposition: attachment; filename="${name}"`, `X-Name: ${name}`];
    const top = head('HTTP/1.1 200 OK', 'Connection: close', `Content-Length: ${size}`, ...fields);
    const body = method === 'HEAD' ? '' : 'x'.repeat(size);
    answer = ({ socket }) => socket.end(top + body, 'latin1');
    const { text } = await sendRaw(gateway.url, head(`${method} /a HTTP/1.1`, 'Connection: close'));

    const relayed = text.slice(0, 500).split('\r\n');
    expect(relayed).toEqual(expect.arrayContaining([...fields, `Content-Length: ${size}`]));
  });
});

test.each([
  ['Content-Length: 1', 'a'],
  ['Transfer-Encoding: chunked', '1\r\na\r\n0\r\n\r\n'],
])('an upload with %s keeps the bytes of its name', async (framing, body) => {
  const name = `attachment; filename="${utf8Bytes('Zoë 山田.pdf')}"`;
  answer = (request, response) => request.on('end', () => response.end());
  const fields = [framing, `Content-Disposition: ${name}`, 'Connection: close'];
  await sendRaw(gateway.url, head('PUT /a HTTP/1.1', ...fields) + body);

  expect(origin.received.at(-1)).toMatchObject({
    headers: { 'content-disposition': name },
    body: 'a',
  });
});

test('an answer may have as much header as a request', async () => {
  answerWith(200, { 'content-security-policy': 'x'.repeat(40_000) });
  const response = await gateway.send('/a', { maxHeaderSize: 2 ** 16 });

  expect(response.headers['content-security-policy']).toHaveLength(40_000);
});

test.each([
  ['ORIGIN/a/?b=//c#d', `${SITE}/a/?b=//c#d`],
  ['ORIGIN', SITE],
  ['http://www.example.ac.uk/a/', `${SITE}/a/`],
  ['http://WWW.example.ac.uk:PORT/a/', `${SITE}/a/`],
  ['//127.0.0.1:PORT/a', `${SITE}/a`],
  ['/a/../b', '/a/../b'],
  ['https://idp.example.ac.uk/?to=http://www.example.ac.uk/', undefined],
  ['http://www.example.ac.uk.other.example/', undefined],
  ['http://www.example.ac.uk@other.example/', undefined],
  ['http://www.example.ac.uk:81/a', undefined],
  ['mailto:help@example.ac.uk', undefined],
])('a redirect to %s is made public only if it is the origin’s own', async (given, expected) => {
  const location = given.replace('ORIGIN', origin.url).replace('PORT', origin.port);
  answerWith(303, { location, 'content-location': location });
  const { headers } = await gateway.send('/a');

  expect(headers).toMatchObject({
    location: expected ?? given,
    'content-location': expected ?? given,
  });
});

test('each event of a stream arrives before the next is written', async () => {
  let stream;
  answer = (_request, response) => {
    (stream = response).writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders();
  };
  const connection = openRaw(gateway.url);
  connection.socket.write(head('GET /events HTTP/1.1', 'Connection: close'));
  await until(() => connection.text.includes('text/event-stream'));
  for (const event of ['data: one\n\n', 'data: two\n\n']) {
    stream.write(event);
    await until(() => connection.text.includes(event));
  }
  stream.end();
  await connection.closed;

  expect(connection.text).toMatch(/data: two\n\n\r\n0\r\n\r\n$/);
});

test.each([
  ['application/json', '{ "a" : 1.0 }'],
  ['application/json', '{ not JSON'],
  ['application/x-www-form-urlencoded', 'a=%zz&a=+'],
])('no parser takes the %s body %j', async (type, body) => {
  answer = (request, response) => request.pipe(response);
  const echo = await gateway.send('/a', {
    method: 'POST',
    headers: { 'content-type': type },
    body,
  });

  expect(echo).toMatchObject({ status: 200, body });
});

test('a body streams both ways at once, unchanged', async () => {
  answer = (request, response) => request.pipe(response);
  const upload = http.request(`${gateway.url}/echo`, { method: 'POST', agent: false });
  const content = randomBytes(8 * 2 ** 20);
  upload.write(content.subarray(0, 10));
  const [echo] = await once(upload, 'response');
  upload.end(content.subarray(10));

  const digest = createHash('sha256');
  for await (const chunk of echo) digest.update(chunk);
  expect(digest.digest('hex')).toBe(createHash('sha256').update(content).digest('hex'));
});

test('an origin may refuse an upload before it ends', async () => {
  answerWith(413, {}, 'too large');
  const connection = openRaw(gateway.url);
  connection.socket.write(`${head('PUT /a HTTP/1.1', 'Content-Length: 4')}ab`);
  await until(() => connection.text.includes('too large'));
  answerWith(200, {}, 'next');
  connection.socket.write(`cd${head('GET /a HTTP/1.1', 'Connection: close')}`);
  await connection.closed;

  expect(connection.text).toMatch(/^HTTP\/1.1 413.*HTTP\/1.1 200.*next/s);
});

test('connections to the origin are reused', async () => {
  const ports = new Set();
  answer = ({ socket }, response) => (ports.add(socket.remotePort), response.end('a'));
  for (let sent = 0; sent < 5; sent++) await gateway.send('/a');

  expect(ports.size).toBe(1);
});
