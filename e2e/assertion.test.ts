import { generateKeyPairSync } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { createLocalJWKSet, createRemoteJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { FORWARD_AUTH, FORWARDED } from './support/forward-auth.js';
import { CONFIG_FILE, configYaml } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { oneSite, STAFF_POLICY, startGatewayFor } from './support/proxied.js';
import { cleanUp, scratchFolder } from './support/scratch.js';
import { until } from './support/until.js';

const STAFF = loggedInAs('staff');
const EXPECTED = { issuer: SITE, audience: SITE };

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  gateway = await startGatewayFor(origin, { ...FORWARD_AUTH, assertion: true });
}, 60_000);
afterAll(cleanUp);

async function tokenFrom(node, path = '/staff/a', headers: object = STAFF) {
  expect((await node.send(path, { headers })).status).toBe(200);
  return origin.received.at(-1).headers['x-permis-assertion'];
}
const keySetOf = async (node) => (await node.send('/.permis/jwks.json')).json;
const kidOf = (token) => decodeProtectedHeader(token).kid;
const verify = (token, keySet) =>
  jwtVerify(token, createLocalJWKSet(keySet), { ...EXPECTED, clockTolerance: 30 });
const pem = (type, options = {}) =>
  generateKeyPairSync(type, options).privateKey.export({ type: 'pkcs8', format: 'pem' });

test('the origin can verify who asked for what', async () => {
  const headers = { ...STAFF, distinguishedName: 'cn=Ada,o=Example,c=GB' };
  const token = await tokenFrom(gateway, '/news/../staff/a?q=1', headers);
  const keys = createRemoteJWKSet(new URL('/.permis/jwks.json', gateway.url));
  const { payload } = await jwtVerify(token, keys, { ...EXPECTED, algorithms: ['ES256'] });

  expect(payload).toEqual({
    iss: SITE,
    aud: SITE,
    sub: 'ada@example.ac.uk',
    dn: 'cn=Ada,o=Example,c=GB',
    roles: ['eduPersonAffiliation=member', 'eduPersonAffiliation=staff'],
    htm: 'GET',
    htu: `${SITE}/staff/a`,
    jti: origin.received.at(-1).headers['x-request-id'],
    iat: expect.any(Number),
    exp: payload.iat + 60,
  });
});

test('a client’s own assertion never arrives', async () => {
  const stolen = await tokenFrom(gateway);
  const headers = { 'X-Permis-Assertion': stolen, X_Permis_Assertion: stolen };
  origin.received.splice(0);

  expect(await tokenFrom(gateway, '/open/a', headers)).toBeUndefined();
  const anonymous = await tokenFrom(gateway, '/news', headers);
  const { payload } = await verify(anonymous, await keySetOf(gateway));
  expect([payload.sub, payload.roles]).toEqual([undefined, []]);
  expect(JSON.stringify(origin.received)).not.toContain(stolen);
});

test('forward-auth gives one with a permit alone', async () => {
  const permit = await FORWARDED.ask(gateway, '/staff/a', { method: 'PUT', headers: STAFF });
  const denial = await FORWARDED.ask(gateway, '/staff/a');

  const { payload } = await verify(permit.headers['x-permis-assertion'], await keySetOf(gateway));
  expect(payload).toMatchObject({ htm: 'PUT', htu: `${SITE}/staff/a` });
  expect(denial.headers['x-permis-assertion']).toBeUndefined();
});

test('nodes share keys through the store, and other gateways do not', async () => {
  const store = `sqlite:${join(gateway.folder, 'data/permis.db')}`;
  const [sibling, stranger] = await Promise.all([
    startGatewayFor(origin, { assertion: true, store }),
    startGatewayFor(origin, { assertion: true }),
  ]);
  const keySet = await keySetOf(gateway);

  await expect(verify(await tokenFrom(sibling), keySet)).resolves.toBeDefined();
  await expect(verify(await tokenFrom(stranger), keySet)).rejects.toThrow('no applicable key');
  expect(keySet.keys.map(({ d }) => d)).toEqual([undefined, undefined, undefined]);
});

test('keys rotate, and a key set is not cached past the next', async () => {
  const node = await startGatewayFor(origin, { assertion: { rotationSeconds: 1 } });
  const first = kidOf(await tokenFrom(node));
  await until(async () => (await keySetOf(node)).keys.every(({ kid }) => kid !== first));

  expect(kidOf(await tokenFrom(node))).not.toBe(first);
  expect((await node.send('/.permis/jwks.json')).headers['cache-control']).toBe('max-age=1');
});

test('configured keys need no store: the first signs and all are published', async () => {
  const files = {
    'new.key': pem('ed25519'),
    'old.key': pem('rsa', { modulusLength: 2048 }),
  };
  const assertion = { keys: ['new.key', 'old.key', 'new.key'], lifetimeSeconds: 90 };
  const node = await startGatewayFor(origin, { assertion }, files);
  const keySet = await keySetOf(node);
  const { payload, protectedHeader } = await verify(await tokenFrom(node), keySet);

  expect([protectedHeader.alg, payload.exp - payload.iat]).toEqual(['EdDSA', 90]);
  expect(keySet.keys.map(({ alg, d }) => [alg, d])).toEqual([
    ['EdDSA', undefined],
    ['RS256', undefined],
  ]);
  expect(existsSync(join(node.folder, 'data'))).toBe(false);
});

test('with the store down nothing goes unsigned, and the gateway recovers', async () => {
  const config = { ...FORWARD_AUTH, assertion: true, store: 'sqlite:blocked/permis.db' };
  const node = await startGatewayFor(origin, config, { blocked: 'a file, not a folder' });
  const unavailable = { status: 503, json: { reason: 'store-unavailable' } };
  origin.received.splice(0);

  const response = await node.send('/staff/a', { headers: STAFF });
  expect(response).toMatchObject(unavailable);
  expect(await node.decisionFor(response)).toMatchObject({ decision: 'deny', status: 503 });
  expect(await node.send('/.permis/jwks.json')).toMatchObject(unavailable);
  expect(await FORWARDED.ask(node, '/staff/a', { headers: STAFF })).toMatchObject(unavailable);
  expect(origin.received).toEqual([]);
  expect((await node.send('/open/a')).status).toBe(200);

  rmSync(join(node.folder, 'blocked'));
  await until(async () => (await node.send('/staff/a', { headers: STAFF })).status === 200);
});

test.each([
  [{ keys: 'weak.key' }, /weak\.key is no usable private key: .*2048/],
  [{ keys: 'policy.xml' }, /policy\.xml is no usable private key/],
  [{ lifetimeSeconds: 600, rotationSeconds: 60 }, /raise rotationSeconds/],
])('check refuses %j', async (assertion, message) => {
  const cwd = scratchFolder({
    [CONFIG_FILE]: configYaml(oneSite(origin, { assertion })),
    'policy.xml': STAFF_POLICY,
    'weak.key': pem('rsa', { modulusLength: 1024 }),
  });
  const { code, stdout, stderr } = await permis(['check', CONFIG_FILE], { cwd });

  expect(code).toBe(1);
  expect(stdout + stderr).toMatch(message);
});
