import { once } from 'node:events';
import http from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { Fulfilment } from '../history/fulfilment.js';
import { forward } from './forwarder.js';
import { forwardWebSocket } from './websocket.js';

const servers: http.Server[] = [];

afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

async function listen() {
  const server = http.createServer();
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, port: server.address().port };
}

/** One request on its way, over a kept connection. The test answers for the origin. */
async function exchange(send, fulfilment: Fulfilment, { body = '', patience = 60_000 } = {}) {
  const [origin, gateway] = [await listen(), await listen()];
  const agent = new http.Agent({ keepAlive: true });
  origin.server.once('request', (_request, response) => response.end());
  http.get({ agent, host: '127.0.0.1', port: origin.port }, (answer) => answer.resume());
  await once(agent, 'free');

  const client = connect(gateway.port, '127.0.0.1').on('error', () => undefined);
  const method = body ? 'POST' : 'GET';
  client.write(`${method} / HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
  const [request, response] = await once(gateway.server, 'request');
  const upstream = {
    origin: { scheme: 'http', host: '127.0.0.1', port: origin.port },
    agent,
    answerMilliseconds: patience,
    idleMilliseconds: 60_000,
  };
  const [fail, complain, received] = [jest.fn(), jest.fn(), jest.fn()];
  const arrival = once(origin.server.on('request', received), 'request');
  const headers = new Map([['host', 'a']]);
  const outgoing = { id: '1', upstream, path: '/', headers, fulfilment, complain };
  send(request, response, outgoing, fail);
  return { client, response, fail, complain, received, arrival };
}

describe.each([
  ['a GET', forward, ''],
  ['a POST', forward, 'claim=7'],
  ['a WebSocket', forwardWebSocket, ''],
])('%s', (_name, send, body) => {
  test('does not escape what follows a success when its client leaves', async () => {
    const fulfilment = new Fulfilment();
    const after = jest.fn(async () => undefined);
    fulfilment.on(['succeeded'], after);
    const { client, response, arrival } = await exchange(send, fulfilment, { body });
    const [{ socket }, answer] = await arrival;
    const released = new Promise((resolve) => socket.on('close', resolve));

    client.destroy();
    await once(response, 'close');
    answer.write('the first part');
    await released;

    expect(after).toHaveBeenCalledTimes(1);
  });

  test('gets the origin’s refusal though undoing fails, which is reported', async () => {
    const fulfilment = new Fulfilment();
    fulfilment.on(['failed'], () => Promise.reject(new Error('no paper')));
    const { client, complain, arrival } = await exchange(send, fulfilment, { body });

    (await arrival)[1].writeHead(404).end();

    expect(String(await once(client, 'data'))).toMatch(/^HTTP\/1.1 404/);
    expect(complain.mock.calls).toEqual([
      [new Error('an obligation could not be undone: no paper')],
    ]);
  });

  test('that has timed out fails once, and is not sent again', async () => {
    const { fail, received, arrival } = await exchange(send, new Fulfilment(), {
      body,
      patience: 20,
    });
    await arrival;

    await sleep(150);

    expect(fail.mock.calls).toMatchObject([[{ reason: 'origin-timeout' }]]);
    expect(received).toHaveBeenCalledTimes(1);
  });
});
