import { readFileSync, truncateSync } from 'node:fs';
import { Agent } from 'node:http';
import type { Readable } from 'node:stream';
import { afterEach, expect, test } from '@jest/globals';
import { startGatewayFor } from '../support/proxied.js';
import { cleanUp, onCleanUp } from '../support/scratch.js';
import { linesOf, scratchDisk } from './support/disk.js';
import { Load } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { until } from './support/patience.js';
import {
  childrenOf,
  descriptorsOf,
  logs,
  metric,
  metricBecomes,
  SERVICE,
} from './support/vitals.js';

afterEach(cleanUp);

const UP = 'permis_decision_log_up';
const DROPPED = 'permis_decision_log_dropped_total';

async function start(decisions: string, workers: number) {
  const origin = await startEchoOrigin();
  const gateway = await startGatewayFor(origin, { ...SERVICE, workers, log: { decisions } });
  const load = new Load(gateway, origin);
  await load.settles();
  const { pid } = gateway.child;
  return { gateway, load, writers: workers > 1 ? childrenOf(pid) : [pid] };
}

/** Has long lines logged until some are dropped, and says how many requests that took. */
async function overflow(gateway) {
  const agent = new Agent({ keepAlive: true });
  const ask = () => gateway.send(`/staff/${'x'.repeat(50_000)}`, { agent });
  let count = 0;
  await until(async () => {
    for (const end = count + 50; count < end; count++) await ask();
    return (await metric(gateway, DROPPED)) > 0;
  });
  agent.destroy();
  return count;
}

function stall(reader: Readable) {
  // A process does not count as closed while its output is unread.
  onCleanUp(() => reader.destroy());
  reader.pause();
}

async function stop({ child, exited }) {
  child.kill('SIGTERM');
  expect(await exited).toBe(0);
}

test('a full disk stops no request, and each line is written whole or counted as lost', async () => {
  const disk = await scratchDisk();
  const { gateway, load, writers } = await start(disk.file, 1);

  disk.fill(writers);
  await metricBecomes(gateway, UP, 0);
  await logs(gateway, 'cannot write the decision log');
  const extra = await overflow(gateway);
  await load.settles();
  disk.free(writers);
  await metricBecomes(gateway, UP, 1);
  await logs(gateway, 'the decision log is being written again');
  await load.settles();

  await load.finish();
  const dropped = await metric(gateway, DROPPED);
  await stop(gateway);
  const lines = linesOf(disk.file);
  expect(lines.length + dropped).toBe(load.exchanges.length + extra);
  expect(lines.map(({ target }) => target).join()).toContain(load.exchanges.at(-1).path);
});

test('workers that share a full disk lose and tear no line, though they reload', async () => {
  const disk = await scratchDisk();
  const { gateway, load, writers } = await start(disk.file, 2);

  for (let round = 1; round <= 3; round++) {
    disk.fill(writers);
    await metricBecomes(gateway, UP, 0);
    gateway.child.kill('SIGHUP');
    await metricBecomes(gateway, 'permis_reloads_total', 2 * round);
    await load.settles();
    disk.free(writers);
    await metricBecomes(gateway, UP, 1);
  }
  const copies = (pid: number) => descriptorsOf(pid).filter((path) => path.endsWith('/log'));
  await until(() => writers.every((pid) => copies(pid).length === 1));

  await load.finish();
  await stop(gateway);
  expect(linesOf(disk.file)).toHaveLength(load.exchanges.length);
});

test('a log that is emptied to make room starts with a whole line', async () => {
  const disk = await scratchDisk();
  const { gateway, load, writers } = await start(disk.file, 1);
  disk.fill(writers);
  await metricBecomes(gateway, UP, 0);

  truncateSync(disk.file);
  await until(() => readFileSync(disk.file).length > 0);
  disk.free(writers);
  await metricBecomes(gateway, UP, 1);

  await load.finish();
  await stop(gateway);
  expect(linesOf(disk.file).length).toBeGreaterThan(0);
});

test.each([1, 2])('a stalled reader of %i worker(s) stops no request', async (workers) => {
  const { gateway, load } = await start('stdout', workers);

  stall(gateway.child.stdout);
  const extra = await overflow(gateway);
  await load.settles();
  gateway.child.stdout.resume();
  await metricBecomes(gateway, UP, 1);

  await load.finish();
  const accountedFor = async () => gateway.decisions.length + (await metric(gateway, DROPPED));
  await until(async () => (await accountedFor()) === load.exchanges.length + extra);
});

test.each([1, 2])('a reader that leaves %i worker(s) is reported', async (workers) => {
  const { gateway, load } = await start('stdout', workers);

  gateway.child.stdout.destroy();
  await logs(gateway, 'cannot write the decision log');
  await metricBecomes(gateway, UP, 0);
  await load.settles();

  await load.finish();
  await stop(gateway);
});

test('a stalled reader of standard error stops no request', async () => {
  const { gateway, load } = await start('off', 1);
  stall(gateway.child.stderr);
  // Each is logged there with its cause, and together they fill the pipe.
  const flood = 1500;
  await load.origin.kill();
  const agent = new Agent({ keepAlive: true });
  for (let n = 0; n < flood; n++) await gateway.send('/a', { agent });
  await load.origin.start();
  await load.settles();

  gateway.child.stderr.resume();
  await until(() => gateway.log.filter(({ reason }) => reason).length >= flood);
  await load.finish({ public: [502], staff: [502], upload: [502] });
});
