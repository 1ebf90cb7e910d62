import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { loadSetup } from '../src/config/load.js';
import { Authority, DAY } from '../src/issuing/testing/pki.js';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { asking, holding, post, TOKEN } from './support/authzen.js';
import { CONFIG_FILE, configYaml, startGateway } from './support/gateway.js';
import { send } from './support/http.js';
import { STAFF_POLICY } from './support/proxied.js';
import { cleanUp, scratchFolder, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const PORTAL = 'cn=Portal,o=Example,c=GB';
const root = Authority.root();
const server = root.certify('cn=server', { hosts: ['127.0.0.1'] });
const [portal, revoked] = [root.certify(PORTAL), root.certify(PORTAL)];
const FILES = {
  'policy.xml': STAFF_POLICY,
  'ca.pem': root.pem,
  'ca.crl': root.revoke([revoked.certificate], { kind: 'public-key' }).der,
  'own.crt': server.pem,
  'own.key': server.keyPem,
};
const TLS = { certificate: 'own.crt', key: 'own.key', clientCa: 'ca.pem' };
const configWith = (service: object) => ({
  service: { listen: '127.0.0.1:0', ...service },
  pki: { trustAnchors: ['ca.pem'], revocationLists: ['ca.crl'] },
  sites: [{ url: SITE }],
});
const SERVICE = { tls: TLS, clients: ['/C=GB/O=Example/CN=portal'], tokens: [TOKEN] };
const QUESTION = asking(holding('staff'), 'GET', '/staff');
const DISCOVERY = '/.well-known/authzen-configuration';
const ROUTES = [
  ...['evaluation', 'evaluations', 'search/action', 'search/resource'],
  ...['/credentials/v1/validation', '/credentials/v1/release'],
];

let gateway;
beforeAll(async () => {
  gateway = await startGateway(configWith({ ...SERVICE, url: 'https://pdp.example.ac.uk' }), FILES);
});
afterAll(cleanUp);

const ask = (authorization?: string | string[], client?: Authority, path = 'evaluation') =>
  post(gateway, path, QUESTION, {
    headers: { authorization } as never,
    ca: root.pem,
    cert: client?.pem,
    key: client?.keyPem,
  });

async function reload(running, service: object) {
  const reloads = () => running.log.filter(({ msg }) => msg === 'reloaded').length;
  const before = reloads();
  writeFiles(running.folder, { [CONFIG_FILE]: configYaml(configWith(service)) });
  await until(() => reloads() > before);
}

test.each([
  ['the token', `Bearer ${TOKEN}`, undefined, 200],
  ['the scheme in lower case', `bearer ${TOKEN}`, undefined, 200],
  ['a listed certificate', undefined, portal, 200],
  ['nothing', undefined, undefined, 401],
  ['part of the token', `Bearer ${TOKEN.slice(0, -1)}`, undefined, 401],
  ['more than the token', `Bearer ${TOKEN}x`, undefined, 401],
  ['an empty token', 'Bearer ', undefined, 401],
  ['another scheme', `Basic ${TOKEN}`, undefined, 401],
  ['two tokens', [`Bearer ${TOKEN}`, 'Bearer other'], undefined, 401],
  ['a wrong token and a listed certificate', 'Bearer other', portal, 401],
  ['an unlisted certificate', undefined, root.certify('cn=Ann,o=Example,c=GB'), 403],
  ['the listed name from another CA', undefined, Authority.root().certify(PORTAL), 401],
  ['an expired certificate', undefined, root.certify(PORTAL, { notAfter: Date.now() - DAY }), 401],
  ['a revoked certificate', undefined, revoked, 401],
])('a caller with %s', async (_, authorization, client, status) => {
  const answer = await ask(authorization, client);
  expect(answer.status).toBe(status);
  expect(answer.json).toEqual(status === 200 ? { decision: true } : expect.any(String));
  expect(answer.headers['www-authenticate']).toBe(
    status === 401 ? 'Bearer realm="permis"' : undefined,
  );
});

test.each(ROUTES)('%s needs a caller', async (path) => {
  expect((await ask(undefined, undefined, path)).status).toBe(401);
});

test('the log names a caller by DN, and says why another was turned away', async () => {
  await ask(undefined, portal);
  await ask('Bearer a-wrong-guess');
  const turnedAway = await until(() =>
    gateway.decisions.find(({ detail }) => detail === 'the token is not known'),
  );
  await until(() =>
    gateway.decisions.some(({ caller }) => caller?.toLowerCase() === PORTAL.toLowerCase()),
  );
  expect(turnedAway).toMatchObject({ decision: 'deny', status: 401, clientIp: '127.0.0.1' });
  expect(JSON.stringify(gateway.decisions)).not.toContain('a-wrong-guess');
});

test('health and discovery need no caller, and discovery gives the public URL', async () => {
  const get = (path: string) => send(gateway.serviceUrl, path, { ca: root.pem });
  expect((await get('/healthz')).status).toBe(200);
  expect((await get(DISCOVERY)).json.policy_decision_point).toBe('https://pdp.example.ac.uk');
});

test('a reload changes who may call', async () => {
  await reload(gateway, { tls: TLS, clients: ['cn=Other'], tokens: ['the-next-token-to-use'] });
  expect((await ask(`Bearer ${TOKEN}`)).status).toBe(401);
  expect((await ask(undefined, portal)).status).toBe(403);
  expect((await ask('Bearer the-next-token-to-use')).status).toBe(200);
});

test('with no callers the routes are off, until a reload names one', async () => {
  const plain = await startGateway(configWith({}), FILES);
  for (const path of ROUTES) expect((await post(plain, path, QUESTION)).status).toBe(404);
  expect((await send(plain.serviceUrl, DISCOVERY)).status).toBe(404);

  await reload(plain, { tokens: TOKEN });
  expect((await post(plain, 'evaluation', QUESTION)).json).toEqual({ decision: true });
});

test.each([
  [{ tls: TLS }, 'error', 'needs service.clients'],
  [{ clients: [PORTAL] }, 'error', 'needs service.tls.clientCa'],
  [{ ...SERVICE, tls: { ...TLS, clientCa: 'own.crt' } }, 'error', 'no root certificate'],
  [{ tokens: [''] }, 'error', 'cannot be empty'],
  [{ tokens: ['two hunter2 words'] }, 'error', 'no spaces'],
  [{ releasePolicy: 'policy.xml' }, 'error', 'no action named "release"'],
  [{ tokens: ['hunter2'] }, 'warning', 'can be guessed'],
  [{ listen: '0.0.0.0:8081', tokens: [TOKEN] }, 'warning', 'in the clear'],
])('loading %j gives the %s "%s"', async (service, severity, text) => {
  const folder = scratchFolder({ ...FILES, [CONFIG_FILE]: configYaml(configWith(service)) });
  const findings = await loadSetup(join(folder, CONFIG_FILE)).then(
    ({ warnings }) => warnings,
    (error) => error.findings,
  );
  expect(findings).toContainEqual(
    expect.objectContaining({ severity, message: expect.stringContaining(text) }),
  );
  expect(JSON.stringify(findings)).not.toContain('hunter2');
});
