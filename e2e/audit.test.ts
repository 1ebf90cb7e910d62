import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { newKey, scratchTrail } from '../src/history/audit/testing/trail.js';
import { exclusivePrivileges, historyXml, obligation } from '../src/history/testing/policies.js';
import { quota, separation } from '../src/history/testing/policies.js';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { scratchDatabase } from '../src/store/testing/scratch.js';
import { ADA, startAudited } from './support/audited.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, configYaml, serveFolder, startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { cleanUp, scratchFolder } from './support/scratch.js';
import { until } from './support/until.js';

const SLOW = 120_000;
jest.setTimeout(SLOW);

const CHRONICLES = ['Before', 'With', 'After'];
const DOWNLOADS = historyXml([quota('/download', 'downloads[id(S)]', 1), { target: '/free' }]);

/** Runs commands beside a configuration, with no gateway. */
function commandsFor(config: object) {
  const cwd = scratchFolder({ [CONFIG_FILE]: configYaml({ sites: [{ url: SITE }], ...config }) });
  return (...args: string[]) => permis(args, { cwd });
}

describe('the audit trail', () => {
  afterEach(cleanUp);

  test('holds what each chronicle calls for', async () => {
    const rules = CHRONICLES.map((chronicle) => ({
      target: `/${chronicle}`,
      obligations: obligation('audit', { note: chronicle }, chronicle),
    }));
    const { gateway, listed, run } = await startAudited(historyXml(rules), { audit: true });
    const requests = [];
    for (const path of CHRONICLES.flatMap((each) => [`/${each}`, `/${each}?status=500`])) {
      requests.push((await gateway.send(path, ADA)).headers['x-request-id']);
    }
    const records = await listed('audit', 'search');
    const kindsFor = (id) =>
      records.filter((each) => each.requestId === id).map(({ kind }) => kind);
    expect(requests.map(kindsFor)).toEqual([
      ['obligation', 'decision'],
      ['obligation', 'decision'],
      ['obligation', 'decision'],
      ['obligation', 'decision', 'undone'],
      ['decision', 'obligation'],
      ['decision'],
    ]);
    const filters = [
      '--subject',
      'ADA@example.ac.uk',
      '--kind',
      'obligation',
      '--since',
      '2020-01-01',
    ];
    expect(await listed('audit', 'search', '--target', `${SITE}/After`, ...filters)).toMatchObject([
      { requestId: requests[4], action: 'GET', details: { values: { note: 'After' } } },
    ]);
    const { code, stdout } = await run('audit', 'verify');
    expect(stdout).toMatch(/intact: 12 records\.\nHead: 12:\S{43}\nWarning: .* generated key/);
    expect(code).toBe(0);
  });

  test('verifies under load and after kill -9, when no counter is below what was served', async () => {
    const policy = historyXml([quota('/', 'n[]', 1_000_000)]);
    const { gateway, origin, run, listed } = await startAudited(policy, {
      audit: { key: newKey() },
    });
    const nodes = [gateway, await serveFolder(gateway.folder)];
    const deadline = Date.now() + SLOW;
    const load = Array.from({ length: 12 }, async (_, index) => {
      const get = () => nodes[index % 2].send('/', ADA).catch(() => undefined);
      while (Date.now() < deadline && (await get()));
    });
    await until(() => origin.received.length >= 50);
    const during = await run('audit', 'verify', '--json');
    for (const { child } of nodes) child.kill('SIGKILL');
    await Promise.all([...load, ...nodes.map(({ exited }) => exited)]);
    const { head } = JSON.parse(during.stdout);
    expect(during.code).toBe(0);

    expect((await (await serveFolder(gateway.folder)).send('/', ADA)).status).toBe(200);
    const [{ value }] = await listed('history', 'counters');
    expect(value).toBeGreaterThanOrEqual(origin.received.length);
    const [verdict] = await listed('audit', 'verify', '--expect', head);
    expect(verdict).toMatchObject({ isIntact: true, usedGeneratedKey: false });
    const permits = await listed('audit', 'search', '--kind', 'decision');
    expect(permits).toHaveLength(value);
  });

  test('is cut back by a running gateway, to its retention', async () => {
    const [database, key] = [await scratchDatabase(), newKey()];
    const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() - 31 * 24 * 3600_000);
    const { append, search, verify } = await scratchTrail(3, { keys: [key], database }).finally(
      () => clock.mockRestore(),
    );
    await append({});
    const config = { store: database, audit: { key, retentionDays: 30 } };
    const sites = [{ url: SITE, upstream: 'http://127.0.0.1:1' }];
    await startGateway({ ...config, sites }, { 'policy.xml': DOWNLOADS });
    await until(async () => (await search({ kind: 'retention' })).length > 0);
    expect(await verify()).toMatchObject({ isIntact: true, records: 2, expired: 3 });
  });

  test("names the first bad record, and prints users' text as text", async () => {
    const [database, key] = [await scratchDatabase(), newKey()];
    const { append, tamper } = await scratchTrail(3, { keys: [key], database });
    await append({ subject: 'a\n5\tforged\u001b[2J\0' });
    const run = commandsFor({ store: database, audit: { key } });
    expect((await run('audit', 'search', '--newest-first', '--limit', '1')).stdout).toMatch(
      /^4\t\S+\tdecision\ta\\u000a5\\u0009forged\\u001b\[2J\\u0000\t-\t-\t-\t\{\}\n$/,
    );
    await tamper('delete from audit_records where sequence = 2');
    const stdout = 'Not verified: record 2 is missing.\n';
    expect(await run('audit', 'verify')).toMatchObject({ code: 1, stdout });
  });

  test('records resets even while decisions are not audited', async () => {
    const rules = [
      { target: '/claims/*/submit' },
      { target: '/claims/*/approve' },
      quota('/download', 'downloads[id(S)]', 1),
    ];
    const policy = historyXml(rules, separation('claim=!', exclusivePrivileges([0, 1])));
    const environment = { ContextInstance: 'claim={path.2}' };
    const { gateway, run, listed } = await startAudited(policy, { environment, denyStatus: 403 });
    const status = async (path: string, who = ADA) => (await gateway.send(path, who)).status;
    const bo = { headers: loggedInAs('staff', 'bo') };
    for (const path of ['/download', '/claims/7/submit', '/claims/8/submit']) await status(path);
    await status('/download', bo);
    expect(await listed('history', 'contexts', '--context', 'claim=7')).toMatchObject([
      { context: 'claim=7', subject: 'user:ada@example.ac.uk', uses: 1 },
    ]);

    const counter = ['--counter', 'downloads', '--subject', 'ada@example.ac.uk'];
    expect((await run('history', 'reset', ...counter, '--reason', 'ticket 12')).stdout).toBe(
      'Reset 1 counter.\n',
    );
    expect((await run('history', 'reset', '--context', 'claim=9')).code).toBe(1);
    expect((await run('history', 'reset', '--context', 'claim=7')).code).toBe(0);
    expect([await status('/download'), await status('/download', bo)]).toEqual([200, 403]);
    expect([await status('/claims/7/approve'), await status('/claims/8/approve')]).toEqual([
      200, 403,
    ]);
    expect(await listed('audit', 'search')).toMatchObject([
      { kind: 'reset', details: { by: userInfo().username, reason: 'ticket 12' } },
      { kind: 'reset', details: { uses: [{ context: 'claim=7' }] } },
    ]);
    expect(await listed('history', 'reset', '--all')).toEqual([{ counters: 2, uses: 2 }]);
  });

  test('refuses a reset that matches the counters of two policies', async () => {
    const database = await scratchDatabase();
    const { store } = await scratchTrail(0, { database });
    const row = { name: 'n[id(S)]', key: '["user:ada"]', value: 1 };
    const rows = ['a', 'b'].map((policy) => ({ ...row, id: policy, policy }));
    await store.run((db) => db.insertInto('counters').values(rows).execute());
    const run = commandsFor({ store: database });
    const { code, stderr } = await run('history', 'reset', '--counter', 'n', '--subject', 'ada');
    expect([code, stderr]).toEqual([2, expect.stringContaining('matches both')]);
    expect(await store.run((db) => db.selectFrom('counters').select('id').execute())).toHaveLength(
      2,
    );
  });

  test('refuses a reset under a mistyped key, which would break the chain', async () => {
    const database = await scratchDatabase();
    await scratchTrail(1, { database });
    const run = commandsFor({ store: database, audit: { key: newKey() } });
    const { code, stderr } = await run('history', 'reset', '--all');
    expect([code, stderr]).toEqual([2, expect.stringContaining('not in audit.key')]);
  });

  test.each([
    ['history reset', 'needs --all'],
    ['history reset --counter downloads', 'needs --all'],
    ['history reset --context=', 'a filter is empty'],
    ['history reset --context claim=7 --subject ada', 'either counters'],
    ['history contexts --context 7', 'is not TYPE=VALUE'],
    ['audit search --since yesterday', '--since "yesterday" is not a time'],
    ['audit verify --expect 12', 'is not a head'],
    ['audit verify', 'there is no store at'],
    ['history reset --all', 'there is no store at'],
  ])('"permis %s" is refused, and makes no store', async (command, message) => {
    const database = await scratchDatabase();
    const { code, stderr } = await commandsFor({ store: database })(...command.split(' '));
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(existsSync(database.replace('sqlite:', ''))).toBe(false);
  });

  test('is not opened for a request that touches no history', async () => {
    const { gateway, run } = await startAudited(DOWNLOADS, { audit: true, webhooks: {} });
    expect((await gateway.send('/free', ADA)).status).toBe(200);
    expect((await run('audit', 'search')).stderr).toContain('there is no store at');
    // Nor did the command itself make one.
    expect((await run('audit', 'search')).stderr).toContain('there is no store at');
  });
});
