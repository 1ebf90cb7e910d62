import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { quota } from '../../src/history/testing/policies.js';
import { policyXml } from '../../src/policy/testing/policy-xml.js';
import { CONFIG_FILE, configYaml, startGateway } from '../support/gateway.js';
import { oneSite } from '../support/proxied.js';
import { cleanUp, writeFiles } from '../support/scratch.js';
import { linesOf } from './support/disk.js';
import { Load } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { until } from './support/patience.js';
import { descriptorsOf, metric, SERVICE } from './support/vitals.js';

afterEach(cleanUp);

const policy = (edition: number) =>
  policyXml([
    { id: `edition-${edition}`, target: '/public' },
    { ...quota('/staff', 'visits[id(S)]', 1e6), roles: ['staff'] },
  ]);
/** Were any part of a broken file to take effect, everyone would get in. */
const OPEN = policyXml([{ target: '/' }]);

test('a hundred reloads, half of them of broken files, drop no request and leak nothing', async () => {
  const origin = await startEchoOrigin();
  const settings = { ...SERVICE, assertion: true, log: { decisions: 'decisions.jsonl' } };
  const config = oneSite(origin, settings);
  const gateway = await startGateway(config, { 'policy.xml': policy(0) });
  const { folder, child, log } = gateway;
  const load = new Load(gateway, origin);
  await load.settles();
  const [descriptors, resources] = [
    () => descriptorsOf(child.pid).length,
    () => metric(gateway, 'nodejs_active_resources_total'),
  ];
  const before = { descriptors: descriptors(), resources: await resources() };

  const put = (name: string, content: string | Uint8Array) => {
    writeFiles(folder, { next: content });
    renameSync(join(folder, 'next'), join(folder, name));
  };
  const unguarded = (more: object) => configYaml({ ...config, authorisation: 'off', ...more });
  const breakages = [
    () => put('policy.xml', OPEN.slice(0, -30)),
    () => put('policy.xml', OPEN.replace('<TargetDomain ID="domain-0"', '<TargetDomain ID="x"')),
    () => put('policy.xml', ''),
    () => put('policy.xml', Uint8Array.of(0xff, 0xfe, 0, 0xd8, 0)),
    () => rmSync(join(folder, 'policy.xml')),
    () => put(CONFIG_FILE, `${unguarded({})}: [`),
    () => put(CONFIG_FILE, unguarded({ unknown: true })),
    () => put(CONFIG_FILE, unguarded({ listen: '127.0.0.1:1' })),
    () => put(CONFIG_FILE, unguarded({ log: { decisions: 'policy.xml/log' } })),
    () => put(CONFIG_FILE, unguarded({ tls: { certificate: 'absent', key: 'absent' } })),
  ];
  const reload = async (result: string) => {
    const seen = log.length;
    child.kill('SIGHUP');
    await until(() => log.slice(seen).some(({ msg }) => msg.startsWith(result)));
  };
  for (let edition = 1; edition <= 50; edition++) {
    breakages[edition % breakages.length]();
    await reload('reload failed');
    put('policy.xml', policy(edition));
    put(CONFIG_FILE, configYaml(config));
    await reload('reloaded');
  }
  await load.settles();

  // The pools of earlier editions empty as their connections fall idle.
  await until(() => descriptors() <= before.descriptors + 10);
  await until(async () => (await resources()) <= before.resources + 10);
  await load.finish();
  expect(log.filter(({ level }) => level === undefined)).toEqual([]);

  child.kill('SIGTERM');
  await gateway.exited;
  const lines = linesOf(join(folder, 'decisions.jsonl'));
  expect(lines).toHaveLength(load.exchanges.length);
  expect(lines.findLast(({ target }) => target.includes('/public')).rule).toBe('edition-50');
});
