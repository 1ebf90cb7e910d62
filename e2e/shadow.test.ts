import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis, ROOT } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { loggedInAs, send } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

const QUOTA = readFileSync(join(ROOT, 'policies/downloads.xml'), 'utf8');
const as = (role: string) => ({ headers: { ...loggedInAs(role), REMOTE_USER: 'ada' } });

async function start(settings: object, locations: object[], files: Record<string, string>) {
  const origin = await startOrigin();
  const sites = [{ url: SITE, upstream: origin.url, locations }];
  const service = { service: { listen: '127.0.0.1:0' }, trustedProxies: ['127.0.0.1'] };
  const gateway = await startGateway({ ...service, ...settings, sites }, files);
  return {
    ...gateway,
    forwarded: () => origin.received.map(({ url }) => url),
    metrics: async () => (await send(gateway.serviceUrl, '/metrics')).body,
    logged: (start: string) => gateway.log.filter(({ msg }) => msg.startsWith(start)),
    askAsNginx: (path: string, headers = {}) =>
      send(gateway.serviceUrl, '/auth/nginx', {
        headers: { 'X-Original-Method': 'GET', 'X-Original-URL': SITE + path, ...headers },
      }),
  };
}

describe('shadowPolicy', () => {
  test('logs and counts disagreements, changes no answer, and must be sound to load', async () => {
    const files = {
      'policy.xml': policyXml([{ roles: ['staff'], target: '/a' }, { target: '/open' }]),
      'next.xml': policyXml([{ roles: ['student'], target: '/a' }, { target: '/open' }]),
      'other.xml': policyXml([{ target: '/other' }]),
    };
    const locations = [{ path: '/' }, { path: '/other', policy: 'other.xml' }];
    const gateway = await start({ shadowPolicy: 'next.xml' }, locations, files);
    await gateway.send('/other');
    await gateway.send('/open');
    const kept = await gateway.send('/a/1?secret', as('staff'));
    expect((await gateway.send('/a/2', as('student'))).status).toBe(401);
    expect((await gateway.askAsNginx('/a/3', as('student').headers)).status).toBe(401);
    expect(gateway.forwarded()).toEqual(['/other', '/open', '/a/1?secret']);

    await until(() => gateway.logged('the shadow policy disagrees').length === 3);
    expect(gateway.logged('the shadow policy disagrees')[0]).toMatchObject({
      requestId: kept.headers['x-request-id'],
      user: 'ada',
      target: `${SITE}/a/1`,
      live: { decision: 'permit', rule: 'rule-0' },
      shadow: { decision: 'deny', reason: 'missing-role' },
    });
    const counts = (await gateway.metrics()).match(/(?<=^permis_shadow_comparisons_total).*/gm);
    expect(counts.sort()).toEqual([
      '{result="agreed"} 1',
      '{result="gained"} 2',
      '{result="lost"} 1',
    ]);

    writeFiles(gateway.folder, { 'next.xml': '<broken' });
    await until(() => gateway.logged('reload failed').length > 0);
    expect(gateway.log.find(({ level }) => level === 'error').file).toMatch(/next\.xml$/);
  });

  test('sees history as the request found it, and adds nothing to it', async () => {
    const next = QUOTA.replace('Value="3"', 'Value="2"').replace(/OID="example[^"]*"/, 'OID="v2"');
    const files = { 'policy.xml': QUOTA, 'next.xml': next };
    const gateway = await start({ shadowPolicy: 'next.xml' }, [{ path: '/' }], files);
    const answers = await Promise.all(
      Array.from({ length: 6 }, () => gateway.send('/downloads/a', as('staff'))),
    );
    expect(gateway.forwarded()).toHaveLength(3);
    await until(async () => (await gateway.metrics()).includes('{result="agreed"} 5'));
    const third = answers.find(({ headers }) => headers['x-earlier-downloads-today'] === '2');
    await until(() => gateway.logged('the shadow policy disagrees').length > 0);
    expect(gateway.logged('the shadow policy disagrees')).toMatchObject([
      { requestId: third.headers['x-request-id'], shadow: { reason: 'condition-failed' } },
    ]);
  });
});

describe('authorisation: report-only', () => {
  test('forwards what would be denied, says so loudly, and opens nothing else', async () => {
    const locations = [
      { path: '/' },
      { path: '/pilot', authorisation: 'report-only' },
      { path: '/pilot/pay' },
    ];
    const files = { 'policy.xml': policyXml([{ roles: ['staff'], target: '/' }]) };
    const gateway = await start({}, locations, files);

    const waived = await gateway.send('/pilot/a', as('student'));
    expect(await gateway.decisionFor(waived)).toMatchObject({
      decision: 'would-deny',
      reason: 'missing-role',
    });
    expect((await gateway.askAsNginx('/pilot/a')).status).toBe(200);
    const refused = {
      '/pilot/pay': 401,
      '/pilot/PAY': 401,
      '/pilot/pay;x': 401,
      '/PILOT/a': 401,
      '/pilot/../a': 401,
      '/pilot/a%2fb': 400,
    };
    for (const [path, status] of Object.entries(refused)) {
      expect([path, (await gateway.send(path)).status]).toEqual([path, status]);
    }
    expect((await gateway.askAsNginx('/pilot/PAY')).status).toBe(401);
    expect((await gateway.send('/pilot', { method: 'DELETE' })).status).toBe(401);
    const move = { method: 'MOVE', headers: { Destination: '/a' } };
    expect((await gateway.send('/pilot/a', move)).status).toBe(401);
    expect((await gateway.send('/pilot/a', { headers: { REMOTE_USER: 'a;b' } })).status).toBe(400);
    expect(gateway.forwarded()).toEqual(['/pilot/a']);

    const metrics = await gateway.metrics();
    expect(metrics).toContain('{decision="would-deny",reason="missing-role"} 2');
    expect(metrics).toContain(`permis_report_only{location="${SITE}/pilot"} 1`);
    expect(gateway.logged('REPORT-ONLY')).toMatchObject([{ locations: [`${SITE}/pilot`] }]);
    gateway.child.kill('SIGHUP');
    await until(() => gateway.logged('REPORT-ONLY').length === 2);
    const { stdout } = await permis(['check', join(gateway.folder, CONFIG_FILE)]);
    expect(stdout).toMatch(/warning: .*\/pilot is not protected.*\[report-only\]/);
  });

  test('keeps no history, and carries out no obligation', async () => {
    const locations = [{ path: '/', authorisation: 'report-only' }];
    const gateway = await start({}, locations, { 'policy.xml': QUOTA });
    for (let download = 0; download < 4; download++) {
      const answer = await gateway.send('/downloads/a', as('staff'));
      expect(answer.headers['x-earlier-downloads-today']).toBeUndefined();
      expect((await gateway.decisionFor(answer)).decision).toBe('permit');
    }
    expect(existsSync(join(gateway.folder, 'data/permis.db'))).toBe(false);
  });
});
