import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, jest, test } from '@jest/globals';
import { policyXml } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, configYaml } from './support/gateway.js';
import { send } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { oneSite, STAFF_POLICY, startGatewayFor } from './support/proxied.js';
import { cleanUp, scratchFolder, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const TWO = { workers: 2, service: { listen: '127.0.0.1:0' } };

jest.setTimeout(90_000);
afterEach(cleanUp);

function workersOf({ child }) {
  const table = execFileSync('ps', ['-A', '-o', 'ppid=,pid='], { encoding: 'utf8' });
  const rows = table.split('\n').map((row) => row.trim().split(/\s+/).map(Number));
  return rows.filter(([parent]) => parent === child.pid).map(([, pid]) => pid);
}

const logged = ({ log }, start) => log.filter(({ msg }) => msg.startsWith(start));
const scrape = async ({ serviceUrl }) => (await send(serviceUrl, '/metrics')).body.split('\n');
const denials = (count) => `permis_decisions_total{decision="deny",reason="missing-role"} ${count}`;

/** Connections are dealt out in turn, so these reach every worker. */
async function statuses(gateway, path, count = 6) {
  const seen = new Set();
  for (let sent = 0; sent < count; sent++) seen.add((await gateway.send(path)).status);
  return [...seen];
}

test('one worker is no extra process, and an unneeded store is not created', async () => {
  const gateway = await startGatewayFor(await startOrigin());
  expect(await statuses(gateway, '/news')).toEqual([200]);
  expect(workersOf(gateway)).toEqual([]);
  expect(existsSync(join(gateway.folder, 'data'))).toBe(false);
});

test('metrics are summed, and a killed worker is replaced without lowering them', async () => {
  const origin = await startOrigin();
  const gateway = await startGatewayFor(origin, TWO);
  expect(await statuses(gateway, '/staff')).toEqual([401]);
  const sums = [denials(6), 'permis_workers 2', 'permis_last_reload_successful 1'];
  expect(await scrape(gateway)).toEqual(expect.arrayContaining(sums));
  expect(await scrape(gateway)).toEqual(expect.arrayContaining(sums));

  for (const [index, pid] of workersOf(gateway).entries()) {
    process.kill(pid, 'SIGKILL');
    await until(() => logged(gateway, 'a worker ended')[index]);
    expect(await statuses(gateway, '/staff')).toEqual([401]);
    await until(() => logged(gateway, 'a new worker is serving')[index]);
    await scrape(gateway);
  }
  expect(await scrape(gateway)).toEqual(
    expect.arrayContaining([
      denials(18),
      'permis_decision_duration_seconds_count 18',
      'permis_workers 2',
      'permis_worker_exits_total 2',
    ]),
  );
  expect(origin.received).toEqual([]);
  expect(logged(gateway, 'listening')).toHaveLength(1);
});

test('a changed policy reaches every worker, but a changed number needs a restart', async () => {
  const origin = await startOrigin();
  const gateway = await startGatewayFor(origin, TWO);
  writeFiles(gateway.folder, { 'policy.xml': policyXml([{ target: '/' }]) });
  await until(() => new Set(logged(gateway, 'reloaded').map(({ worker }) => worker)).size === 2);
  expect(await statuses(gateway, '/staff')).toEqual([200]);

  const three = configYaml(oneSite(origin, { ...TWO, workers: 3 }));
  writeFiles(gateway.folder, { [CONFIG_FILE]: three });
  const { cause } = await until(() => logged(gateway, 'reload failed')[0]);
  expect(cause).toMatch(/workers.*needs a restart/);
  expect(await scrape(gateway)).toContain('permis_last_reload_successful 0');
  expect(workersOf(gateway)).toHaveLength(2);
});

test('with broken files, replacements back off, and the last worker’s end is the end', async () => {
  const gateway = await startGatewayFor(await startOrigin(), TWO);
  const [first, last] = workersOf(gateway);
  writeFiles(gateway.folder, { 'policy.xml': '<broken' });
  process.kill(first, 'SIGKILL');
  await until(() => logged(gateway, 'a worker ended')[1]);

  const pauses = logged(gateway, 'a worker ended').map((line) => line.pauseMilliseconds);
  expect(pauses.slice(0, 2)).toEqual([100, 200]);
  expect(logged(gateway, 'a new worker cannot start')[0].cause).toContain('policy.xml');
  expect(await statuses(gateway, '/news')).toEqual([200]);
  process.kill(last, 'SIGKILL');
  expect(await gateway.exited).toBe(1);
});

const LONG_PATH = `/staff/${'x'.repeat(4000)}`;

async function flood(gateway) {
  await Promise.all(Array.from({ length: 20 }, () => statuses(gateway, LONG_PATH, 20)));
}

test('decisions stay whole on a pipe, whose stalled reader holds up no request', async () => {
  const gateway = await startGatewayFor(await startOrigin(), TWO);
  gateway.child.stdout.pause();
  await flood(gateway);
  gateway.child.stdout.resume();
  await until(() => gateway.decisions.length >= 400);
  expect(gateway.decisions.filter(({ target }) => target.endsWith(LONG_PATH))).toHaveLength(400);
});

test('decisions stay whole in a file, which SIGHUP makes every worker reopen', async () => {
  const gateway = await startGatewayFor(await startOrigin(), { ...TWO, log: { decisions: 'new' } });
  const linesOf = (name) => readFileSync(join(gateway.folder, name), 'utf8').trimEnd().split('\n');
  await flood(gateway);
  renameSync(join(gateway.folder, 'new'), join(gateway.folder, 'old'));
  gateway.child.kill('SIGHUP');
  await until(() => logged(gateway, 'reloaded').length === 2);
  await statuses(gateway, '/staff');
  gateway.child.kill('SIGTERM');
  await gateway.exited;

  expect(new Set(linesOf('old').map((line) => JSON.parse(line).requestId)).size).toBe(400);
  expect(linesOf('new')).toHaveLength(6);
});

test('SIGTERM lets every worker finish its requests and its log', async () => {
  const waiting = [];
  const origin = await startOrigin((_request, response) => waiting.push(response));
  const gateway = await startGatewayFor(origin, { ...TWO, shutdownSeconds: 600 });
  expect((await send(gateway.serviceUrl, '/readyz')).status).toBe(200);
  const answers = [];
  for (const count of [1, 2]) {
    answers.push(gateway.send('/news'));
    await until(() => waiting.length === count);
  }

  gateway.child.kill('SIGTERM');
  await until(async () => (await send(gateway.serviceUrl, '/readyz')).status === 503);
  for (const response of waiting) response.end('finished');

  expect((await Promise.all(answers)).map(({ body }) => body)).toEqual(['finished', 'finished']);
  expect(await gateway.exited).toBe(0);
  expect(gateway.decisions).toHaveLength(2);
  expect(gateway.log.filter(({ level }) => level === 'error')).toEqual([]);
});

test('workers end when the primary is killed', async () => {
  const gateway = await startGatewayFor(await startOrigin(), TWO);
  gateway.child.kill('SIGKILL');
  // They share its standard error, so this waits for them too.
  await gateway.exited;
  await expect(gateway.send('/news')).rejects.toThrow('ECONNREFUSED');
});

test.each([
  ['a bad number', () => ({ workers: 0 }), 'expected auto, or a whole number'],
  ['a missing policy', () => ({ policy: 'absent.xml' }), 'absent.xml'],
  ['a port in use', ({ port }) => ({ listen: port }), 'another program is using that port'],
  ['a bad store', () => ({ store: 'postgres://u:12/hunter2@db/x' }), 'is not a valid URL'],
])('%s is reported once, with exit code 2', async (_name, change, message) => {
  const origin = await startOrigin();
  const config = configYaml(oneSite(origin, { ...TWO, ...change(origin) }));
  const cwd = scratchFolder({ [CONFIG_FILE]: config, 'policy.xml': STAFF_POLICY });
  const { code, stderr } = await permis(['serve'], { cwd });

  expect(code).toBe(2);
  expect(stderr.split('\n').filter((line) => line.includes(message))).toHaveLength(1);
  expect(stderr).not.toContain('hunter2');
});
