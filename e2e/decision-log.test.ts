import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

const start = async (decisions = 'stdout') =>
  startGatewayFor(await startOrigin(), { log: { decisions } });
const targetsIn = (file: string) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line).target.replace(SITE, ''));

async function stop(gateway) {
  gateway.child.kill('SIGTERM');
  expect(await gateway.exited).toBe(0);
}

test('a line names the rule and the discarded credentials, but no query or cookie', async () => {
  const gateway = await start();
  const affiliation = 'staff@example.ac.uk;faculty@other.example;"}\t';
  const headers = { ...loggedInAs('staff'), affiliation, cookie: 'session=hush' };
  const response = await gateway.send('/staff/./a?token=hush', { headers });
  const line = await gateway.decisionFor(response);

  expect(line).toMatchObject({
    time: expect.stringMatching(/^\d{4}-.*Z$/),
    decision: 'permit',
    rule: 'staff',
    action: 'GET',
    target: `${SITE}/staff/a`,
    user: 'ada@example.ac.uk',
    clientIp: '127.0.0.1',
  });
  expect(line.discarded.map(({ credential, reason }) => [credential, reason]).sort()).toEqual([
    ['affiliation: "}', 'missing-scope'],
    ['affiliation: faculty@other.example', 'untrusted-issuer'],
  ]);
  expect(JSON.stringify(line)).not.toContain('hush');
});

test('every request has one line, written by the time the process ends', async () => {
  const gateway = await start();
  for (const path of ['/news', '/open', '/staff', '/%zz', '/.permis']) await gateway.send(path);
  await stop(gateway);

  expect(gateway.decisions.map(({ reason }) => reason)).toEqual([
    'granted',
    'unprotected',
    'missing-role',
    'malformed-target',
    'no-location',
  ]);
});

test('off writes nothing', async () => {
  const gateway = await start('off');
  await gateway.send('/news');
  await stop(gateway);

  expect(gateway.decisions).toEqual([]);
  expect(existsSync(join(gateway.folder, 'off'))).toBe(false);
});

test.each([
  ['sound', {}],
  ['broken', { 'policy.xml': '<broken' }],
])('SIGHUP reopens a rotated file while the policy is %s', async (_name, files) => {
  const gateway = await start('logs/decisions.jsonl');
  const file = join(gateway.folder, 'logs/decisions.jsonl');
  await gateway.send('/before');
  writeFiles(gateway.folder, files);
  renameSync(file, `${file}.1`);
  gateway.child.kill('SIGHUP');
  await until(() => existsSync(file));
  await gateway.send('/after');
  await stop(gateway);

  expect(targetsIn(`${file}.1`)).toEqual(['/before']);
  expect(targetsIn(file)).toEqual(['/after']);
  expect(gateway.decisions).toEqual([]);
});

test('a log that cannot be opened stops the start', async () => {
  await expect(start('policy.xml/log')).rejects.toThrow('cannot open the decision log');
});

test('a reader that goes away stops neither the requests nor the shutdown', async () => {
  const gateway = await start();
  gateway.child.stdout.destroy();
  await until(async () => {
    expect((await gateway.send('/news')).status).toBe(200);
    return gateway.log.some(({ msg }) => msg.includes('cannot write the decision log'));
  }, 10_000);

  await stop(gateway);
});
