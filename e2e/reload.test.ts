import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { policyXml } from '../src/policy/testing/policy-xml.js';
import { CONFIG_FILE, configYaml, serveFolder } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { oneSite, STAFF_POLICY, startGatewayFor } from './support/proxied.js';
import { cleanUp, onCleanUp, scratchFolder, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const OPEN_POLICY = policyXml([{ target: '/' }]);

let origin;

beforeEach(async () => void (origin = await startOrigin()));
afterEach(cleanUp);

const staffPageGives = (gateway, status: number, options = {}) =>
  until(async () => (await gateway.send('/staff', options)).status === status);
const logged = (gateway, start: string) => gateway.log.filter(({ msg }) => msg.startsWith(start));

function saveByRename(folder: string, name: string, content: string) {
  writeFiles(folder, { draft: content });
  renameSync(join(folder, 'draft'), join(folder, name));
}

test.each([
  ['written in place', (folder, name, content) => writeFiles(folder, { [name]: content })],
  ['renamed into place', saveByRename],
])('a policy %s takes effect, time after time', async (_name, save) => {
  const gateway = await startGatewayFor(origin);
  save(gateway.folder, 'policy.xml', OPEN_POLICY);
  await staffPageGives(gateway, 200);
  save(gateway.folder, 'policy.xml', STAFF_POLICY);
  await staffPageGives(gateway, 401);

  origin.received.splice(0);
  await gateway.send('/staff');
  expect(origin.received).toEqual([]);
});

test('a swapped symlink takes effect, as in a Kubernetes ConfigMap', async () => {
  const folder = scratchFolder({
    [CONFIG_FILE]: configYaml(oneSite(origin)),
    'one/policy.xml': STAFF_POLICY,
    'two/policy.xml': OPEN_POLICY,
  });
  symlinkSync('one', join(folder, 'data'));
  symlinkSync('data/policy.xml', join(folder, 'policy.xml'));
  const gateway = await serveFolder(folder);
  expect((await gateway.send('/staff')).status).toBe(401);

  symlinkSync('two', join(folder, 'next'));
  renameSync(join(folder, 'next'), join(folder, 'data'));
  await staffPageGives(gateway, 200);
});

test('trust that is withdrawn also ends on connections already open', async () => {
  const gateway = await startGatewayFor(origin);
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onCleanUp(() => agent.destroy());
  const options = { agent, headers: loggedInAs('staff') };
  expect((await gateway.send('/staff', options)).status).toBe(200);

  writeFiles(gateway.folder, { [CONFIG_FILE]: configYaml(oneSite(origin, { headers: {} })) });
  await staffPageGives(gateway, 401, options);
});

test('a broken policy leaves the old one serving, and is logged once with its place', async () => {
  const gateway = await startGatewayFor(origin);
  saveByRename(gateway.folder, 'policy.xml', OPEN_POLICY.replace('<SOAPolicy>', '<Oops/>$&'));
  await until(() => logged(gateway, 'reload failed').length);

  expect(gateway.log.find(({ level }) => level === 'error').msg).toMatch(
    /policy\.xml:\d+:\d+.*Oops/,
  );
  expect((await gateway.send('/staff')).status).toBe(401);
  expect((await gateway.send('/news')).status).toBe(200);

  saveByRename(gateway.folder, 'policy.xml', OPEN_POLICY);
  await staffPageGives(gateway, 200);
  expect(logged(gateway, 'reload failed')).toHaveLength(1);
});

test.each(['policy.xml', CONFIG_FILE])('%s may vanish and come back', async (name) => {
  const gateway = await startGatewayFor(origin);
  rmSync(join(gateway.folder, name));
  await until(() => logged(gateway, 'reload failed').length);
  expect((await gateway.send('/staff')).status).toBe(401);

  const files = { 'policy.xml': OPEN_POLICY, [CONFIG_FILE]: configYaml(oneSite(origin)) };
  writeFiles(gateway.folder, files);
  await staffPageGives(gateway, 200);
});

test('a change that needs a restart is refused whole', async () => {
  const gateway = await startGatewayFor(origin);
  const config = oneSite(origin, { listen: '127.0.0.1:1', authorisation: 'off' });
  saveByRename(gateway.folder, CONFIG_FILE, configYaml(config));
  const failure = await until(() => logged(gateway, 'reload failed')[0]);

  expect(failure.cause).toContain('needs a restart');
  expect((await gateway.send('/staff')).status).toBe(401);
});

test('reloads under load drop no request and no log line', async () => {
  const gateway = await startGatewayFor(origin);
  const agent = new Agent({ keepAlive: true });
  onCleanUp(() => agent.destroy());
  const statuses = [];
  let isLoading = true;
  const client = async () => {
    while (isLoading) statuses.push((await gateway.send('/news', { agent })).status);
  };
  const reloader = async () => {
    for (let round = 0; round < 10; round++) {
      const before = logged(gateway, 'reload').length;
      saveByRename(gateway.folder, 'policy.xml', [OPEN_POLICY, '<broken', STAFF_POLICY][round % 3]);
      gateway.child.kill('SIGHUP');
      await until(() => logged(gateway, 'reload').length > before);
    }
  };
  await Promise.all([
    reloader().finally(() => (isLoading = false)),
    ...Array.from({ length: 8 }, client),
  ]);

  expect(new Set(statuses)).toEqual(new Set([200]));
  expect(origin.received).toHaveLength(statuses.length);
  await until(() => gateway.decisions.length === statuses.length);
});
