import { mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, jest, test } from '@jest/globals';
import { historyXml, quota } from '../src/history/testing/policies.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { scratchDatabase, scratchStore } from '../src/store/testing/scratch.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { loggedInAs, send } from './support/http.js';
import { basic } from './support/logins.js';
import { startOrigin } from './support/origin.js';
import { ANN, soa, startPulling } from './support/pulling.js';
import { cleanUp, scratchFolder } from './support/scratch.js';
import { until } from './support/until.js';

const LOGGED_IN = '<PRESENT><Environment Parameter="subject" Type="String"/></PRESENT>';
const OPEN = [{ target: '/public' }, quota('/files', 'n[id(S)]', 2)];
const OUTSIDER = `<NOT><PRESENT><Environment Parameter="affiliation" Type="String"/></PRESENT></NOT>`;
const STAFF = { target: '/staff', roles: ['staff'] };
const FILES = {
  'policy.xml': historyXml([
    ...OPEN,
    STAFF,
    { target: '/users', condition: LOGGED_IN },
    { target: '/outsiders', condition: OUTSIDER },
  ]),
  'strict.xml': historyXml([...OPEN, { ...STAFF, roles: ['faculty'] }]).replace(
    'OID="test"',
    'OID="strict"',
  ),
  passwords: 'ada:{SHA}W6ph5Mm5Pz8GgiULbPgzG37mj9g=\n',
};
const SURGE = { denials: 6, clients: 3 };
const [ADA, EVE] = ['ada', 'eve'].map((name) => loggedInAs('staff', name));
const PASSWORD = basic('ada', 'password').headers;

// Some tests start six processes.
jest.setTimeout(90_000);
afterEach(cleanUp);

type Node = Awaited<ReturnType<typeof startGateway>>;

const times = <T>(count: number, make: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const logged = (node: Node, text: string) => node.log.filter(({ msg }) => msg.includes(text));
const allLog = (nodes: Node[], text: string) =>
  until(() => nodes.every((node) => logged(node, text).length > 0));
const command = (node: Node, ...args: string[]) =>
  permis([...args, '--config', join(node.folder, CONFIG_FILE)]);
const metrics = async (node: Node) => (await send(node.serviceUrl, '/metrics')).body;
const visit = (node: Node, path: string, address: string, headers = {}) =>
  node.send(path, { headers: { ...headers, 'X-Forwarded-For': address } });

async function startCluster(selfProtection: object, config = {}) {
  const [origin, hook] = [await startOrigin(), await startOrigin()];
  const locations = [{ path: '/' }, { path: '/users/basic', authType: 'htpasswd' }];
  const settings = {
    store: await scratchDatabase(),
    strictPolicy: 'strict.xml',
    htpasswd: 'passwords',
    environment: { affiliation: '{attribute.affiliation}' },
    trustedProxies: ['127.0.0.1'],
    service: { listen: '127.0.0.1:0' },
    audit: true,
    webhooks: { security: { url: hook.url } },
    selfProtection: { webhook: 'security', syncSeconds: 0.05, ...selfProtection },
    sites: [{ url: SITE, upstream: origin.url, locations }],
    ...config,
  };
  const start = () => startGateway(settings, FILES);
  const nodes = await times(2, start);
  const reaches = async (node: Node, path: string, headers = {}) => {
    const before = origin.received.length;
    await node.send(path, { headers });
    return origin.received.length > before;
  };
  const surge = () => times(6, (at) => visit(nodes[at % 2], '/nothing', `192.0.2.${at % 3}`));
  const calls = () => hook.received.filter(({ body }) => body).map(({ body }) => JSON.parse(body));
  const changes = () => calls().map(({ details }) => details.change);
  /** Each node has then reported all that it saw before, as this user's reduction shows. */
  const drain = async (denials: number) => {
    for (const [at, node] of nodes.entries()) {
      const user = `marker${at}`;
      await times(denials, () => visit(node, '/nothing', '2001:db8::1', loggedInAs('staff', user)));
      await until(() => nodes.every(({ log }) => log.some((line) => line.user?.startsWith(user))));
    }
  };
  return { nodes, origin, settings, start, reaches, surge, changes, drain };
}

test('a surge over two nodes puts both on the strict policy, until it is lifted', async () => {
  const { nodes, settings, start, reaches, surge, changes } = await startCluster({ surge: SURGE });
  const [a, b] = nodes;
  expect([await reaches(a, '/staff', ADA), await reaches(a, '/files', ADA)]).toEqual([true, true]);
  await surge();
  await allLog(nodes, 'the alert is on');

  for (const node of [a, b, await start()]) {
    expect(await reaches(node, '/staff', ADA)).toBe(false);
    expect(await reaches(node, '/staff', loggedInAs('faculty'))).toBe(true);
    expect(await metrics(node)).toContain('permis_protection_alert 1');
  }
  // The quota of two goes on from where the normal policy left it.
  expect([await reaches(b, '/files', ADA), await reaches(b, '/files', ADA)]).toEqual([true, false]);
  const line = await b.decisionFor(await b.send('/public'));
  expect(line).toMatchObject({ decision: 'permit', policy: 'strict', strict: true });

  const asked = ['--action', 'GET', '--target', `${SITE}/staff`];
  const [decided, status] = await Promise.all([
    command(a, 'decide', ...asked, '--role', 'eduPersonAffiliation=staff'),
    command(a, 'protection', 'status', '--json'),
  ]);
  expect(decided).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('strict policy applies'),
  });
  expect([status.code, JSON.parse(status.stdout).alert.trigger]).toEqual([1, 'surge']);

  expect((await command(a, 'protection', 'lift')).stdout).toBe('Lifted the alert.\n');
  await allLog(nodes, 'the alert is over');
  expect(await reaches(b, '/staff', ADA)).toBe(true);
  await until(() => changes().includes('alert-lifted'));
  expect(changes()).toEqual(['alert-raised', 'alert-lifted']);
  const store = await scratchStore(settings.store);
  const trail = await store.run((db) =>
    db.selectFrom('audit_records').select('event').orderBy('sequence').execute(),
  );
  expect(trail.flatMap(({ event }) => JSON.parse(event).details.change ?? [])).toEqual(changes());
});

test('the strict policy’s own denials neither keep the alert on nor make offenders', async () => {
  const { nodes, surge, changes } = await startCluster({
    surge: SURGE,
    offender: { denials: 2 },
    quietSeconds: 3,
  });
  await surge();
  await allLog(nodes, 'the alert is on');
  await until(async () => {
    const answers = await times(12, (at) =>
      visit(nodes[at % 2], '/staff', `192.0.2.${at}`, loggedInAs('staff', `user${at}`)),
    );
    return answers.every(({ status }) => status === 200);
  });
  await until(() => changes().includes('alert-ended'));
  expect(changes()).toEqual(['alert-raised', 'alert-ended']);
});

test('one client cannot raise the alert, however it varies its name or its address', async () => {
  const { nodes, reaches, drain } = await startCluster({ surge: SURGE, offender: { denials: 30 } });
  await times(24, async (at) => {
    const node = nodes[at % 2];
    await visit(node, '/nothing', `2001:db8::${at}`, loggedInAs('staff', `name${at}`));
    await visit(node, '/nothing', `192.0.2.${at}`, EVE);
    // Being asked for a password is the first step of every login.
    expect((await visit(node, '/users/basic', `198.51.100.${at}`)).status).toBe(401);
  });
  await drain(30);
  for (const node of nodes) expect(await reaches(node, '/staff', ADA)).toBe(true);
  expect(nodes.flatMap((node) => logged(node, 'the alert is on'))).toEqual([]);
});

test('an offender has public rights on every node, until that is lifted', async () => {
  const { nodes, origin, reaches, changes } = await startCluster({ offender: { denials: 4 } });
  await times(4, (at) => nodes[at % 2].send('/nothing', { headers: EVE }));
  await allLog(nodes, 'reduced to public rights');
  for (const node of nodes) {
    const refused = await node.send('/staff', { headers: EVE });
    expect(await node.decisionFor(refused)).toMatchObject({
      reason: 'rights-reduced',
      reduced: true,
    });
    expect(await reaches(node, '/users', EVE)).toBe(false);
    // A reduction opens nothing that was closed to this user.
    expect(await reaches(node, '/outsiders')).toBe(true);
    expect(await reaches(node, '/outsiders', EVE)).toBe(false);
    expect(await reaches(node, '/staff', ADA)).toBe(true);
    expect(await reaches(node, '/public', EVE)).toBe(true);
    expect(origin.received.at(-1).headers['x-permis-roles']).toBeUndefined();
    expect(await metrics(node)).toContain('permis_protection_reduced_users 1');
    expect((await node.send('/.permis/whoami', { headers: EVE })).json).toMatchObject({
      roles: [],
      reducedUntil: expect.any(String),
    });
  }
  expect(origin.received.filter(({ url }) => url === '/staff')).toHaveLength(2);

  const decide = ['decide', '--action', 'GET', '--target', `${SITE}/users`];
  const decided = await Promise.all([
    command(nodes[0], ...decide, '--header', `REMOTE_USER: ${EVE.REMOTE_USER}`),
    command(nodes[0], ...decide, '--subject', EVE.REMOTE_USER),
  ]);
  for (const { stdout } of decided) expect(stdout).toContain('reduced to public rights until');
  expect(decided[0].code).toBe(1);

  const lift = (name: string) => command(nodes[0], 'protection', 'lift', '--subject', name);
  expect([(await lift(ADA.REMOTE_USER)).code, (await lift('Eve@example.ac.uk')).code]).toEqual([
    1, 0,
  ]);
  await allLog(nodes, 'rights are restored');
  expect(await reaches(nodes[1], '/staff', EVE)).toBe(true);
  await until(() => changes().includes('reduction-lifted'));
  expect(changes()).toEqual(['subject-reduced', 'reduction-lifted']);
});

test('nobody can get another user reduced', async () => {
  const headers = { trustedFrom: ['127.0.0.1'], secret: 'known only to the SP' };
  const { nodes, reaches } = await startCluster({ offender: { denials: 3 } }, { headers });
  const [node] = nodes;
  const sp = { 'X-Permis-Secret': headers.secret };
  const attempts: [string, object][] = [
    ['/nothing', ADA],
    ['/users/basic', basic('ada', 'a guess').headers],
    ['/nothing', { ...sp, ...ADA, 'Sec-Fetch-Site': 'cross-site' }],
    ['/nothing', { ...sp, ...ADA, 'Shib-Identity-Provider': 'https://idp.example.org' }],
    ['/nothing', { ...sp, REMOTE_USER: 'ada' }],
  ];
  for (const [path, given] of attempts) await times(3, () => visit(node, path, '192.0.2.9', given));
  // The two namesakes come last, and answer for themselves.
  await until(() => logged(node, 'reduced to public rights').length >= 2);
  expect(await reaches(node, '/staff', { ...sp, ...ADA })).toBe(true);
  expect(await reaches(node, '/users/basic', PASSWORD)).toBe(true);
});

test('a node whose store cannot be opened protects itself', async () => {
  const store = `sqlite:${join(scratchFolder({ file: '' }), 'file', 'permis.db')}`;
  const { nodes, reaches } = await startCluster({ surge: SURGE }, { store });
  await times(6, (at) => visit(nodes[0], '/nothing', `192.0.2.${at}`));
  await allLog([nodes[0]], 'the alert is on');
  expect(await reaches(nodes[0], '/staff', ADA)).toBe(false);
  expect(await reaches(nodes[0], '/public')).toBe(true);
  expect(await reaches(nodes[1], '/staff', ADA)).toBe(true);
});

async function startWatching(acLocations: string[]) {
  const selfProtection = {
    outages: ['repository', 'revocation-list'],
    syncSeconds: 0.05,
    quietSeconds: 1,
  };
  const settings = { acLocations, selfProtection, cacheSeconds: 0, strictPolicy: 'strict.xml' };
  return startPulling(
    { ...settings, store: await scratchDatabase() },
    { 'strict.xml': policyXml([STAFF]) },
  );
}

test('the alert is on while a repository is away', async () => {
  const folder = join(scratchFolder(), 'acs');
  mkdirSync(folder);
  const gateway = await startWatching([folder]);
  expect(await gateway.statusFor(undefined, '/public')).toBe(200);
  renameSync(folder, `${folder}.away`);
  await allLog([gateway], 'the alert is on');
  expect(logged(gateway, 'the alert is on')[0].trigger).toBe('repository');
  expect(await gateway.statusFor(undefined, '/public')).toBe(401);
  renameSync(`${folder}.away`, folder);
  await allLog([gateway], 'the alert is over');
  expect(await gateway.statusFor(undefined, '/public')).toBe(200);
  expect(gateway.origin.received).toHaveLength(2);
});

test('an outage that only a client’s own requests meet raises no alert', async () => {
  const isAboutAnn = (url: string) => url.includes('Ann');
  const repository = await startOrigin(({ url }, response) => {
    const empty = `<response><href>${url}</href><resourcetype><collection/></resourcetype></response>`;
    response
      .writeHead(isAboutAnn(url) ? 500 : 207)
      .end(`<multistatus xmlns="DAV:">${empty}</multistatus>`);
  });
  const gateway = await startWatching([repository.url]);
  const certificate = soa.issue(ANN, ['Staff']).der.toString('base64');
  const headers = { distinguishedName: ANN, attributeCertificateAttribute: certificate };
  const probes = () => repository.received.filter(({ url }) => !isAboutAnn(url)).length;
  await until(async () => {
    await gateway.send('/staff', { headers });
    expect(await gateway.statusFor(ANN)).toBe(503);
    return probes() > 80;
  });
  expect(logged(gateway, 'a repository is down')).not.toEqual([]);
  expect(logged(gateway, 'the alert is on')).toEqual([]);
  expect(await gateway.statusFor(undefined, '/public')).toBe(200);
});
