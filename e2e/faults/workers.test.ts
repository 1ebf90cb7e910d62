import { afterEach, expect, test } from '@jest/globals';
import { head, openRaw } from '../support/http.js';
import { startGatewayFor } from '../support/proxied.js';
import { cleanUp, onCleanUp } from '../support/scratch.js';
import { Load, MIXED } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { until } from './support/patience.js';
import { childrenOf, metric, metricBecomes, peersOf, SERVICE } from './support/vitals.js';

afterEach(cleanUp);

async function start() {
  const origin = await startEchoOrigin();
  const gateway = await startGatewayFor(origin, { ...SERVICE, workers: 2 });
  const load = new Load(gateway, origin);
  await load.settles();
  const replaced = (count: number) =>
    until(() => gateway.log.filter(({ msg }) => msg === 'a new worker is serving').length >= count);
  return { gateway, load, replaced, workers: childrenOf(gateway.child.pid) };
}

const BROKEN = Object.fromEntries(Object.keys(MIXED).map((name) => [name, ['broken' as const]]));

test('each worker in turn is killed, and loses only the requests that it held', async () => {
  const { gateway, load, replaced, workers } = await start();

  for (const [index, worker] of workers.entries()) {
    process.kill(worker, 'SIGKILL');
    await load.settles();
    await replaced(index + 1);
  }
  await metricBecomes(gateway, 'permis_workers', 2);
  expect(await metric(gateway, 'permis_worker_exits_total')).toBe(2);

  await load.finish(BROKEN);
  // Ten clients, each of which may have been with both.
  expect(load.exchanges.filter(({ outcome }) => outcome === 'broken').length).toBeLessThan(25);
});

test('a connection on its way to a worker that dies is not left hanging', async () => {
  const { gateway, load, replaced, workers } = await start();
  process.kill(workers[0], 'SIGSTOP');
  let isFrozen = true;
  const kill = () => void (isFrozen &&= !process.kill(workers[0], 'SIGKILL'));
  onCleanUp(kill);

  // They are dealt out in turn, so one is left with the primary, which waits for a receipt.
  const clients = Array.from({ length: 4 }, () => openRaw(gateway.url));
  for (const { socket } of clients) socket.write(head('GET /a HTTP/1.1', 'Connection: close'));
  const waiting = () => clients.filter(({ socket }) => !socket.destroyed);
  await until(() => waiting().length === 1);
  expect(peersOf(gateway.child.pid)).toContain(waiting()[0].socket.localPort);
  kill();

  await until(() => waiting().length === 0);
  await replaced(1);
  await load.settles();
  await load.finish(BROKEN);
});
