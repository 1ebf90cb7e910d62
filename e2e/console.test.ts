import { appendFileSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { loadSetup } from '../src/config/load.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { CONFIG_FILE, configYaml, startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, scratchFolder, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const ADMIN = 'https://admin.example.ac.uk';
const CONSOLE = '/.permis/console';
const HOLDERS = { view: 'viewer', edit: 'editor', issue: 'issuer' };
const rights = Object.keys(HOLDERS);

const RIGHTS_POLICY = policyXml(
  rights.map((right) => ({ roles: [HOLDERS[right]], target: ADMIN + CONSOLE, actions: [right] })),
  {
    RoleHierarchyPolicy: `<RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      ${rights.map((right) => `<SupRole Value="${HOLDERS[right]}"/>`).join('')}</RoleSpec>`,
    ActionPolicy: rights.map((right) => `<Action ID="${right}" Name="${right}"/>`).join(''),
  },
  'OID="console"',
);
const POLICY = policyXml([
  { id: 'staff-only', roles: ['staff'], target: '/staff', actions: ['GET'] },
]);
const FILES = { 'policy.xml': POLICY, 'console.xml': RIGHTS_POLICY, users: '', 'acs/.keep': '' };
const ATTRIBUTES = { affiliation: { role: 'eduPersonAffiliation', scoped: true } };

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  const locations = [
    { path: '/' },
    { path: '/open', authorisation: 'off' },
    { path: '/staff/basic', authType: 'htpasswd', htpasswd: 'users' },
  ];
  const config = {
    attributes: ATTRIBUTES,
    acLocations: ['acs'],
    cacheSeconds: 0,
    log: { decisions: 'decisions.log' },
    selfProtection: { offender: { denials: 3 }, syncSeconds: 0.1 },
    console: { url: ADMIN, policy: 'console.xml' },
    sites: [
      { url: SITE, upstream: origin.url, locations },
      { url: ADMIN, policy: 'console.xml' },
    ],
  };
  gateway = await startGateway(config, FILES);
});
afterAll(cleanUp);

const VIEWER = loggedInAs('viewer', 'vic');
const onSite = (path, headers) =>
  gateway.send(path, { headers: { Host: 'www.example.ac.uk', ...headers } });

function ask(path, headers: object = VIEWER, body?: object) {
  return gateway.send(CONSOLE + path, {
    method: body ? 'POST' : 'GET',
    body: JSON.stringify(body),
    headers: { Host: 'admin.example.ac.uk', 'Content-Type': 'application/json', ...headers },
  });
}

const STAFF_PAGE = { action: 'GET', url: `${SITE}/staff/rota` };
const trial = async (asked) =>
  (await ask('/api/inspect/trial', VIEWER, { ...STAFF_PAGE, ...asked })).json;
const decisions = async (query) => (await ask(`/api/inspect/decisions?${query}`)).json.decisions;
const health = async (name) =>
  (await ask('/api/inspect/health')).json.find((check) => check.name === name);

describe('the frame', () => {
  test('is absent unless it is configured', async () => {
    const plain = await startGateway(
      { sites: [{ url: ADMIN, upstream: origin.url }], attributes: ATTRIBUTES },
      FILES,
    );
    for (const path of [CONSOLE, `${CONSOLE}/api/session`, '/.permis/assets/console.js']) {
      expect((await plain.send(path, { headers: VIEWER })).status).toBe(404);
    }
  });

  test('is absent from the other sites, and reaches no origin', async () => {
    for (const path of [CONSOLE, `${CONSOLE}/api/inspect/health`, '/.permis/assets/console.js']) {
      expect((await onSite(path, VIEWER)).status).toBe(404);
    }
    expect(origin.received).toEqual([]);
  });

  const LOOKING = ['hints', 'decisions', 'health']
    .map((name) => `/api/inspect/${name}`)
    .concat(['policies', 'roles', 'matrix'].map((name) => `/api/pictures/${name}`));

  test.each([
    ['nobody', {}, undefined],
    ['a login without a name', { affiliation: 'viewer@example.ac.uk' }, undefined],
    ['a role from another scope', { ...VIEWER, affiliation: 'viewer@example.org' }, undefined],
    ['staff', loggedInAs('staff'), undefined],
    ...rights.map((right) => [HOLDERS[right], loggedInAs(HOLDERS[right]), right]),
  ])('gives %s no more than their right', async (_who, headers, right) => {
    expect((await ask('', headers)).status).toBe(right ? 200 : 401);
    expect((await ask('/api/session', headers)).json.rights).toEqual(right && [right]);
    const answers = await Promise.all([
      ...LOOKING.map((path) => ask(path, headers)),
      ask('/api/inspect/trial', headers, STAFF_PAGE),
    ]);
    expect(new Set(answers.map(({ status }) => status))).toEqual(
      new Set([right === 'view' ? 200 : 401]),
    );
  });

  test.each([
    [{ Origin: ADMIN, 'Sec-Fetch-Site': 'same-origin' }, 200],
    [{ Origin: SITE }, 403],
    [{ Origin: 'null' }, 403],
    [{ Origin: 'http://admin.example.ac.uk' }, 403],
    [{ 'Sec-Fetch-Site': 'same-site' }, 403],
    [{ 'Content-Type': 'text/plain' }, 415],
  ])('answers a POST with %j by %i', async (headers, status) => {
    expect((await ask('/api/inspect/trial', { ...VIEWER, ...headers }, STAFF_PAGE)).status).toBe(
      status,
    );
  });

  test('allows nothing inline or from outside, and is neither framed nor cached', async () => {
    const { headers } = await ask('');
    const policy = headers['content-security-policy'];
    expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|https?:|data:|\*/);
    expect(headers['cache-control']).toBe('no-store');
  });

  test('refuses a user whom self-protection has reduced, as a trial then says', async () => {
    const eve = loggedInAs('viewer', 'eve');
    expect((await ask('/api/session', eve)).status).toBe(200);
    for (let count = 0; count < 3; count++) await onSite('/staff', eve);
    await until(() => gateway.log.some(({ msg }) => msg.includes('reduced to public rights')));

    expect((await ask('/api/session', eve)).json).toMatchObject({
      status: 401,
      reason: 'rights-reduced',
    });
    expect((await health('Self-protection')).details).toEqual([
      expect.stringContaining(eve.REMOTE_USER),
    ]);
    const asked = { user: eve.REMOTE_USER, roles: ['eduPersonAffiliation=staff'] };
    expect((await trial(asked)).reason).toBe('rights-reduced');
  });

  test.each([
    ['its policy guards a location', { policy: 'console.xml' }, 'must not also guard'],
    ['it does so by a link', { policy: 'link.xml' }, 'must not also guard'],
    ['it does so in an alert', { strictPolicy: 'console.xml' }, 'must not also guard'],
    [
      'it does so in a combination',
      {
        policy: {
          combine: 'deny-overrides',
          points: [
            { name: 'a', policy: 'console.xml' },
            { name: 'b', policy: 'policy.xml' },
          ],
        },
      },
      'must not also guard',
    ],
    ['its url is no site', { console: { url: ADMIN, policy: 'console.xml' } }, 'one of the sites'],
  ])('does not load when %s', async (_fault, settings, message) => {
    const sites = [{ url: SITE, upstream: origin.url }];
    const config = configYaml({ console: { policy: 'console.xml' }, sites, ...settings });
    const folder = scratchFolder({ ...FILES, [CONFIG_FILE]: config });
    symlinkSync('console.xml', join(folder, 'link.xml'));
    await expect(loadSetup(join(folder, CONFIG_FILE))).rejects.toThrow(message);
  });
});

describe('a trial', () => {
  test('shows each step, and leaves no trace', async () => {
    const affiliation = ['student@example.ac.uk', 'staff@example.org'];
    const roles = ['eduPersonAffiliation=member', 'eduPersonAffiliation=student'];
    expect(await trial({ user: 'tried', attributes: { affiliation } })).toMatchObject({
      decision: 'deny',
      status: 401,
      location: `${SITE}/`,
      steps: {
        accepted: [{ credential: 'affiliation: student@example.ac.uk', roles }],
        discarded: [{ reason: 'untrusted-issuer' }],
        roles,
        nearMisses: [{ rule: 'staff-only', missingRoles: ['eduPersonAffiliation=staff'] }],
      },
    });
    expect(await decisions('user=tried')).toEqual([]);
  });

  test.each([
    [{ roles: ['eduPersonAffiliation=faculty'] }, 'granted'],
    [
      { url: `${SITE}/staff/basic`, attributes: { affiliation: ['staff@example.ac.uk'] } },
      'granted',
    ],
    [{ url: `${SITE}/open` }, 'unprotected'],
    [{ url: 'https://example.org/' }, 'unknown-host'],
    [{ url: '/staff' }, 'malformed-target'],
    [{ roles: ['staff'] }, 'malformed-request'],
    [{ clientIp: 'here' }, 'malformed-request'],
    [{ dn: 'not a name' }, 'missing-role'],
  ])('of %j gives %s', async (asked, reason) => {
    expect((await trial(asked)).reason).toBe(reason);
  });
});

describe('activity', () => {
  test('finds a denial by its id and by filters, once', async () => {
    const { requestId } = (await onSite('/staff/Rota', loggedInAs('student', 'sam'))).json;
    for (const query of [`id=${requestId}`, 'user=SAM&decision=deny&target=rota&reason=missing']) {
      expect(await decisions(query)).toMatchObject([{ requestId, user: 'sam@example.ac.uk' }]);
    }
    expect(await decisions('user=sam&decision=permit')).toEqual([]);
  });

  test('finds in the log what another process decided, past damaged lines', async () => {
    const other = {
      time: '2020-01-01T00:00:00.000Z',
      requestId: 'other',
      decision: 'deny',
      reason: 'missing-role',
    };
    appendFileSync(
      join(gateway.folder, 'decisions.log'),
      `${JSON.stringify(other)}\nnull\n{"time":\n`,
    );
    expect(await decisions('id=other')).toEqual([other]);
  });

  test('reports a repository that has gone, though no request needed it', async () => {
    const [there, away] = ['acs', 'away'].map((name) => join(gateway.folder, name));
    renameSync(there, away);
    await until(async () => (await health('Repositories')).state === 'bad');
    expect((await health('Repositories')).details).toEqual([expect.stringContaining('acs')]);
    renameSync(away, there);
    await until(async () => (await health('Repositories')).state === 'good');
  });

  test('reports a failed reload until it is mended', async () => {
    expect([(await health('Store')).state, (await health('Repositories')).state]).toEqual([
      'good',
      'good',
    ]);
    writeFiles(gateway.folder, { 'policy.xml': '<broken' });
    await until(async () => (await health('Configuration')).state === 'bad');
    expect((await health('Configuration')).details.join()).toContain('policy.xml:1');
    writeFiles(gateway.folder, { 'policy.xml': POLICY });
    await until(async () => (await health('Configuration')).state === 'good');
  });
});
