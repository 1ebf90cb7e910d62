import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterEach, expect, test } from '@jest/globals';
import { cleanUp, onCleanUp } from '../../e2e/support/scratch.js';
import { until } from '../../e2e/support/until.js';
import { Pool } from './pool.js';

afterEach(cleanUp);

/** An origin that answers with the number of the connection on which it was asked. */
async function start(headers = {}) {
  const sockets: Socket[] = [];
  const server = http.createServer({ keepAliveTimeout: 0 }, (request, response) =>
    response.writeHead(200, headers).end(`${sockets.indexOf(request.socket)}`),
  );
  server.on('connection', (socket) => sockets.push(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanUp(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const agent = new Pool({ scheme: 'http', host: '127.0.0.1', port });

  async function ask() {
    const request = http.get({ agent, host: '127.0.0.1', port });
    const closed = new Promise((resolve) => request.on('close', resolve));
    const [answer] = await once(request, 'response');
    const [body] = await Promise.all([text(answer), closed]);
    return { body, socket: request.socket, isReused: request.reusedSocket };
  }
  return { ask, sockets };
}

test('requests share a connection in turn, and never at once', async () => {
  const { ask } = await start();
  expect(await ask()).toMatchObject({ body: '0', isReused: false });
  expect(await ask()).toMatchObject({ body: '0', isReused: true });
  const together = await Promise.all([ask(), ask(), ask()]);
  expect(together.map(({ body }) => body).sort()).toEqual(['0', '1', '2']);
});

test.each([
  [{ 'keep-alive': 'timeout=5' }, '0'],
  [{ 'keep-alive': 'timeout=1' }, '1'],
  [{ 'keep-alive': 'max=9, Timeout=0' }, '1'],
  [{ connection: 'close' }, '1'],
])('after %j, the next request goes on connection %s', async (headers, body) => {
  const { ask } = await start(headers);
  await ask();
  expect(await ask()).toMatchObject({ body });
});

test.each([
  ['speaks unasked', (at) => at.write('HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\nforged')],
  ['closes', (at) => at.end()],
  ['resets', (at) => at.resetAndDestroy()],
])('a connection on which the origin %s is dropped', async (_, spoil) => {
  const { ask, sockets } = await start();
  const { socket } = await ask();
  const { bytesRead } = socket;
  spoil(sockets[0]);
  await until(() => socket.destroyed || socket.bytesRead > bytesRead);
  expect(await ask()).toMatchObject({ body: '1', isReused: false });
  expect(socket.destroyed).toBe(true);
});

test.each(['end', 'resetAndDestroy'])(
  'when a request is met with %s, the other idle connections are not tried',
  async (drop) => {
    const { ask, sockets } = await start();
    await Promise.all([ask(), ask(), ask()]);
    for (const socket of sockets) socket.prependListener('data', () => socket[drop]());

    await expect(ask()).rejects.toMatchObject({ code: expect.stringMatching(/ECONNRESET|EPIPE/) });
    expect(await ask()).toMatchObject({ body: '3', isReused: false });
  },
);

test('an idle connection that the origin closes takes no other with it', async () => {
  const { ask, sockets } = await start();
  const asked = await Promise.all([ask(), ask()]);
  sockets[0].end();
  await until(() => asked.some(({ socket }) => socket.destroyed));
  expect(await ask()).toMatchObject({ body: '1', isReused: true });
});

test('an idle connection is closed with no further request', async () => {
  const { ask, sockets } = await start({ 'keep-alive': 'timeout=2' });
  await ask();
  expect(sockets[0].destroyed).toBe(false);
  await until(() => sockets[0].destroyed);
});
