import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { scratchDatabase, scratchStore } from '../../store/testing/scratch.js';
import { backOff, CALLS_AT_ONCE, countCalls, Courier } from './courier.js';
import { HOLD_MILLISECONDS, StoredOutbox } from './outbox.js';

const EVENT = { kind: 'obligation', subject: 'zoë\0', details: { n: 1 } };
const outbox = new StoredOutbox(new Map([['hook', 100]]));
const servers: http.Server[] = [];

const accept: http.RequestListener = (_request, response) => void response.end();
const skip = (milliseconds: number) =>
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + milliseconds);

async function setUp(answer = accept, settings = {}) {
  const received = [];
  const server = http.createServer(async (request, response) => {
    received.push({ headers: request.headers, body: await text(request) });
    answer(request, response);
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}/token`);
  const webhook = { name: 'hook', url, headers: {}, timeoutSeconds: 20, ...settings };
  const database = await scratchDatabase();
  const store = await scratchStore(database);
  const failures = [];
  const courierOn = (on) => new Courier(on, webhook, (failure) => failures.push(failure));
  return {
    server,
    store,
    received,
    failures,
    courier: courierOn(store),
    otherCourier: courierOn(await scratchStore(database)),
    enqueue: (held = false, name = 'hook') =>
      store.run((db) => outbox.enqueue(db, name, EVENT, { held })),
  };
}

describe('a webhook call', () => {
  afterEach(() => {
    jest.restoreAllMocks();
    for (const server of servers.splice(0)) server.close().closeAllConnections();
  });

  test('is signed, sent, and then forgotten', async () => {
    const secret = randomBytes(24);
    const { store, courier, enqueue, received } = await setUp(accept, {
      secret,
      headers: { 'X-Team': 'web' },
    });
    const id = await enqueue();
    expect(await courier.deliver()).toBe(true);
    const [{ headers, body }] = received;
    expect(JSON.parse(body)).toEqual({ id, webhook: 'hook', time: expect.any(String), ...EVENT });
    const mac = createHmac('sha256', secret).update(
      `${id}.${headers['webhook-timestamp']}.${body}`,
    );
    expect(headers).toMatchObject({
      'x-team': 'web',
      'content-length': String(Buffer.byteLength(body)),
      'idempotency-key': id,
      'webhook-id': id,
      'webhook-signature': `v1,${mac.digest('base64')}`,
    });
    expect(await countCalls(store)).toEqual([]);
  });

  test.each([
    ['an error', (_, response) => response.writeHead(500).end(), 'it answered 500'],
    [
      'a redirect',
      (_, response) => response.writeHead(307, { Location: '/b' }).end(),
      'it answered 307',
    ],
    ['a dropped connection', (request) => request.socket.destroy(), 'ECONNRESET'],
  ])('is sent again, the same and ever later, after %s', async (_name, answer, reason) => {
    const { courier, enqueue, received, failures } = await setUp(answer);
    skip(0);
    const call = await enqueue();
    for (const [wait, sent] of [
      [0, 1],
      [999, 1],
      [1, 2],
      [1999, 2],
      [1, 3],
    ]) {
      skip(wait);
      expect(await courier.deliver()).toBe(false);
      expect(received).toHaveLength(sent);
    }
    expect(new Set(received.map(({ body }) => body)).size).toBe(1);
    expect(failures[2]).toEqual({ webhook: 'hook', call, attempts: 3, reason, retrySeconds: 4 });
  });

  test('waits at most an hour between attempts', () => {
    expect([12, 13, 5000].map(backOff)).toEqual([2_048_000, 3_600_000, 3_600_000]);
  });

  test('fails if the answer is late, but need not wait for its body', async () => {
    const silent = await setUp(() => undefined, { timeoutSeconds: 0.05 });
    await silent.enqueue();
    expect(await silent.courier.deliver()).toBe(false);
    expect(silent.failures).toMatchObject([{ reason: 'it gave no answer within 0.05 s' }]);
    const endless = await setUp((_, response) => void response.write('and so on'));
    await endless.enqueue();
    expect(await endless.courier.deliver()).toBe(true);
  });

  test('is sent by one of several nodes, a few at a time', async () => {
    const { courier, otherCourier, enqueue, received } = await setUp();
    const ids = await Promise.all(Array.from({ length: 30 }, () => enqueue()));
    await courier.deliver();
    expect(received).toHaveLength(CALLS_AT_ONCE);
    const drain = async (each: Courier) => {
      while (await each.deliver());
    };
    await Promise.all([courier, otherCourier, courier, otherCourier].map(drain));
    expect(received.map(({ headers }) => headers['webhook-id']).sort()).toEqual(ids.sort());
  });

  test('passes to another node only when the lease has run out', async () => {
    let answer: http.RequestListener;
    const { server, courier, otherCourier, enqueue } = await setUp((...exchange) =>
      answer(...exchange),
    );
    await enqueue();
    const arrived = new Promise((resolve) => (answer = resolve));
    const stuck = courier.deliver();
    await arrived;
    answer = accept;
    expect(await otherCourier.deliver()).toBe(false);
    skip(36_000);
    expect(await otherCourier.deliver()).toBe(true);
    server.closeAllConnections();
    expect(await stuck).toBe(false);
  });

  test('that is held is sent on release, never once cancelled, and otherwise in the end', async () => {
    const { store, courier, enqueue, received } = await setUp();
    const [released, cancelled, forgotten] = await Promise.all(
      [true, true, true].map((held) => enqueue(held)),
    );
    expect(await courier.deliver()).toBe(false);
    await store.run((db) => outbox.release(db, released));
    await store.run((db) => outbox.cancel(db, cancelled));
    await courier.deliver();
    skip(HOLD_MILLISECONDS);
    await courier.deliver();
    const sent = received.map(({ body }) => JSON.parse(body));
    expect(sent.map(({ id, unconfirmed }) => [id, unconfirmed])).toEqual([
      [released, undefined],
      [forgotten, true],
    ]);
  });

  test('for a webhook that is not configured is kept', async () => {
    const { store, courier, enqueue } = await setUp();
    await enqueue(false, 'gone');
    expect(await courier.deliver()).toBe(false);
    expect(await countCalls(store)).toEqual([{ webhook: 'gone', calls: 1 }]);
  });
});
