import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { stringify } from 'yaml';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { asking, post, TOKEN, user } from './support/authzen.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';

// Whatever describes a request must agree with the proxy, though it names no Destination.

const ELSEWHERE = 'https://files.example.ac.uk';
const POLICY = policyXml(
  [SITE, ELSEWHERE].map((site) => ({ target: `${site}/dav`, except: [`${site}/dav/a/secret`] })),
);
const ACTIONS = ['DELETE', 'COPY', 'MOVE'];
const FOLDERS = [
  ['/dav/a', 'deny'],
  ['/dav/b', 'permit'],
];
const CASES = ACTIONS.flatMap((action) => FOLDERS.map((folder) => [action, ...folder]));

let gateway, origin;
beforeAll(async () => {
  origin = await startOrigin();
  const cases = CASES.map(([action, target, decision]) => ({
    name: `${action} ${target}`,
    action,
    target,
    expect: decision,
  }));
  gateway = await startGateway(
    {
      service: { listen: '127.0.0.1:0', tokens: [TOKEN] },
      sites: [{ url: SITE, upstream: origin.url }],
    },
    {
      'policy.xml': POLICY,
      'policy.test.yaml': stringify({ site: SITE, cases }),
      'site.test.yaml': stringify({ config: CONFIG_FILE, cases }),
    },
  );
});
afterAll(cleanUp);

async function decide(action: string, path: string, ...more: string[]) {
  const args = ['decide', '--action', action, '--target', SITE + path, '--json', ...more];
  return JSON.parse((await permis(args, { cwd: gateway.folder })).stdout);
}

test.each(CASES)('%s %s: %s', async (method, path, decision) => {
  const before = origin.received.length;
  await gateway.send(path, { method, headers: { destination: '/dav/new' } });
  const offSite = await post(gateway, 'evaluation', asking(user('ada'), method, ELSEWHERE + path));
  const described = await decide(method, path, '--config', CONFIG_FILE);

  expect(origin.received.length - before).toBe(decision === 'permit' ? 1 : 0);
  expect(offSite.json.decision).toBe(decision === 'permit');
  expect(described.decision).toBe(decision);
});

test('the tests of a policy, and of a configuration, get the same answers', async () => {
  const { stdout } = await permis(['test', '.'], { cwd: gateway.folder });
  expect(stdout).toContain('12 cases: 12 passed');
});

test('a policy alone, asked about the folder itself, says where the gateway would differ', async () => {
  const ask = (path: string) => decide('MOVE', path, '--policy', 'policy.xml');
  const note = expect.stringContaining('--recursive');
  expect(await ask('/dav/a')).toMatchObject({ decision: 'permit', notes: [note] });
  expect(await ask('/dav/b')).toMatchObject({ decision: 'permit', notes: [] });
});
