import { afterEach, expect, test } from '@jest/globals';
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { startOrigin } from '../support/origin.js';
import { startGatewayFor } from '../support/proxied.js';
import { cleanUp } from '../support/scratch.js';
import { Load } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { until } from './support/patience.js';
import { metric, SERVICE } from './support/vitals.js';

afterEach(cleanUp);

test('an origin that is killed gives 502 to those who are permitted, until it is back', async () => {
  const origin = await startEchoOrigin();
  const gateway = await startGatewayFor(origin, SERVICE);
  const load = new Load(gateway, origin);
  await load.settles();

  for (let round = 0; round < 2; round++) {
    await origin.kill();
    await load.settles({ public: 502, staff: 502, upload: 502 });
    await origin.start();
    await load.settles();
  }

  await load.finish({ public: [502], staff: [502], upload: [502] });
  const failures = load.exchanges.filter(({ outcome }) => outcome === 502);
  expect(await metric(gateway, 'permis_forwarding_failures_total')).toBe(failures.length);
});

test('an origin that closes idle connections unannounced fails no GET, and gets no POST twice', async () => {
  // About the time between requests, so that closing and reusing often cross.
  const origin = await startEchoOrigin('keepalive_timeout 5ms;');
  const load = new Load(await startGatewayFor(origin), origin);
  const connections = () => new Set(origin.arrivals().map(({ connection }) => connection)).size;
  await load.settles();
  await until(() => connections() > 100);

  await load.finish({ upload: [502] });
});

test('an origin that reloads fails no GET', async () => {
  const origin = await startEchoOrigin();
  const load = new Load(await startGatewayFor(origin), origin);
  for (let round = 0; round < 5; round++) {
    await load.settles();
    origin.reload();
  }
  await load.settles();

  await load.finish({ upload: [502] });
});

test('an origin that has forgotten every idle connection is asked again on a new one', async () => {
  // As after a failover, when each is reset only once something is sent on it.
  const held: ServerResponse[] = [];
  const origin = await startOrigin(({ url, socket }, response) => {
    if (url === '/held') held.push(response);
    else if (forgotten.has(socket)) socket.resetAndDestroy();
    else response.end();
  });
  const gateway = await startGatewayFor(origin);
  const asked = Array.from({ length: 8 }, () => gateway.send('/held'));
  await until(() => held.length === asked.length);
  const forgotten = new Set(held.map(({ socket }) => socket));
  for (const response of held) response.end();
  await Promise.all(asked);

  expect((await gateway.send('/a')).status).toBe(200);
  expect((await gateway.send('/a', { method: 'POST', body: 'a' })).status).toBe(200);
});

test.each([1, 2])('a connection is not used past a Keep-Alive hint of %i s', async (seconds) => {
  // This origin closes at the worst moment: when a request comes after the time that it gave.
  const answered = new WeakMap<object, number>();
  const origin = await startOrigin(({ socket }, response) => {
    if (Date.now() - answered.get(socket) >= seconds * 1000) return void socket.destroy();
    answered.set(socket, Date.now());
    response.writeHead(200, { Connection: 'keep-alive', 'Keep-Alive': `timeout=${seconds}` }).end();
  });
  const gateway = await startGatewayFor(origin);
  const post = async () => (await gateway.send('/a', { method: 'POST', body: 'a' })).status;

  expect(await post()).toBe(200);
  await sleep(seconds * 1000);
  expect(await post()).toBe(200);
});
