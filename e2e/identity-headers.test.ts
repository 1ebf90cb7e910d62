import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { head, loggedInAs, sendRaw, utf8Bytes } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

const STAFF = loggedInAs('staff');
const LOOK_ALIKES = ['Remote-User', 'Remote.User', 'remoteuser', 'Affili_ation', 'persistent_id'];
const NEVER_PASSED = [
  ...LOOK_ALIKES,
  ...['Shib_Identity_Provider', 'ShibIdentityProvider', 'attributeCertificateAttribute'],
  ...['X-Permis-User', 'X_Permis_Roles', 'X-Permis-Anything', 'X-Request-Id', 'Proxy'],
  ...['X-HTTP-Method-Override', 'X_HTTP_Method', 'X-Method-Override', 'X-Original-URL'],
  ...['X-Rewrite-URL', 'Destination', 'Content_Length', 'Transfer_Encoding'],
];
const forged = (names: string[]) => Object.fromEntries(names.map((name) => [name, 'forged']));

let origin, gateway;
const arrived = () => origin.received[0].headers;

beforeAll(async () => void (origin = await startOrigin()));
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

describe('from a peer outside trustedFrom', () => {
  beforeAll(async () => {
    gateway = await startGatewayFor(origin, { headers: {}, trustedProxies: ['127.0.0.1'] });
  });

  test('they give no role, even through a trusted proxy, and the log says why', async () => {
    const response = await gateway.send('/staff', { headers: STAFF });

    expect(response.status).toBe(401);
    expect(origin.received).toEqual([]);
    expect((await gateway.decisionFor(response)).detail).toMatch(/headers\.trustedFrom/);
  });

  test.each([
    ['a public page', '/news', {}],
    ['an unprotected location', '/open', {}],
    ['a request that expects 100 Continue', '/news', { expect: '100-continue' }],
  ])('they are removed from %s', async (_name, path, extra) => {
    const identity = ['REMOTE_USER', 'AFFILIATION', 'eppn', 'distinguishedName', 'Shib-Session-ID'];
    const headers = { ...forged([...identity, ...NEVER_PASSED]), 'x-ordinary': 'kept', ...extra };
    await gateway.send(path, { method: 'POST', headers, body: 'a' });

    expect(arrived()['x-ordinary']).toBe('kept');
    expect(JSON.stringify(arrived())).not.toContain('forged');
  });
});

describe('from the trusted SP', () => {
  beforeAll(async () => void (gateway = await startGatewayFor(origin)));

  test('the origin gets them, with the user and the valid roles', async () => {
    const response = await gateway.send('/staff', { headers: { ...STAFF, 'Shib-Handler': 'h' } });

    expect(arrived()).toMatchObject({
      remote_user: 'ada@example.ac.uk',
      affiliation: 'staff@example.ac.uk',
      'shib-handler': 'h',
      'x-permis-user': 'ada@example.ac.uk',
      'x-permis-roles': 'eduPersonAffiliation=member;eduPersonAffiliation=staff',
      'x-request-id': response.headers['x-request-id'],
    });
  });

  test.each(['/staff', '/open'])('look-alikes and overrides never reach %s', async (path) => {
    await gateway.send(path, { headers: { ...forged(NEVER_PASSED), ...STAFF } });

    expect(JSON.stringify(arrived())).not.toContain('forged');
  });

  test('a look-alike gives no role', async () => {
    const headers = { 'affili-ation': 'staff@example.ac.uk' };

    expect((await gateway.send('/staff', { headers })).status).toBe(401);
    expect(origin.received).toEqual([]);
  });

  test('Connection removes ordinary headers, but neither identity nor our own', async () => {
    const connection = ['', 'close, X-Hop, affiliation, X-Permis-User, X-Forwarded-For, Host'];
    const hopByHop = forged(['X-Hop', 'Keep-Alive', 'TE', 'Proxy-Authorization', 'Upgrade']);
    await gateway.send('/staff', { headers: { ...STAFF, ...hopByHop, connection } });

    expect(JSON.stringify(arrived())).not.toContain('forged');
    expect(arrived()).toMatchObject({
      connection: 'keep-alive',
      host: 'www.example.ac.uk',
      affiliation: STAFF.affiliation,
      'x-permis-user': STAFF.REMOTE_USER,
      'x-forwarded-for': '127.0.0.1',
    });
  });

  test.each(['', '(null)'])('%j is no identity', async (value) => {
    await gateway.send('/news', { headers: { REMOTE_USER: value, affiliation: value } });

    expect(arrived()).not.toHaveProperty('x-permis-user');
    expect(arrived()).not.toHaveProperty('x-permis-roles');
  });

  test.each([
    ['a name given twice', 'ada;ada', 'ada'],
    ['UTF-8', utf8Bytes('Péter 山田'), 'P%C3%A9ter %E5%B1%B1%E7%94%B0'],
    ['a percent sign', '100%', '100%25'],
  ])('reads %s as one user', async (_name, user, encoded) => {
    await gateway.send('/news', { headers: { REMOTE_USER: user } });

    expect(arrived()).toMatchObject({ remote_user: user, 'x-permis-user': encoded });
  });

  test.each([
    ['two users', { REMOTE_USER: 'ada;bob' }],
    ['a repeated user header', { REMOTE_USER: ['ada', 'ada'] }],
    ['a repeated attribute header', { affiliation: ['member@example.ac.uk', STAFF.affiliation] }],
    ['a user in Latin-1', { REMOTE_USER: 'P\xe9ter' }],
  ])('refuses %s', async (_name, headers) => {
    const response = await gateway.send('/news', { headers });

    expect(response).toMatchObject({ status: 400, json: { reason: 'malformed-identity' } });
    expect(origin.received).toEqual([]);
  });

  test.each([
    [1000, 200],
    [1001, 431],
  ])('%i attribute values get %i', async (count, status) => {
    const entitlement = Array.from({ length: count - 1 }, (_, index) => `urn:x:${index}`).join(';');
    const response = await gateway.send('/staff', { headers: { ...STAFF, entitlement } });

    expect(response.status).toBe(status);
    expect(origin.received.map(({ headers }) => headers.entitlement)).toEqual(
      status === 200 ? [entitlement] : [],
    );
  });

  test('of 200 groups, only those that the policy knows are sent as roles', async () => {
    const groups = Array.from({ length: 200 }, (_, index) => `group${index}@example.ac.uk`);
    const affiliation = [...groups, STAFF.affiliation].join(';');
    await gateway.send('/staff', { headers: { ...STAFF, affiliation } });

    expect(arrived()).toMatchObject({
      affiliation,
      'x-permis-roles': 'eduPersonAffiliation=member;eduPersonAffiliation=staff',
    });
  });

  test('63 KiB of headers arrive whole', async () => {
    const entitlement = 'x'.repeat(63 * 1024);
    await gateway.send('/news', { headers: { entitlement } });

    expect(arrived().entitlement).toBe(entitlement);
  });

  test('more than 64 KiB get a logged 431', async () => {
    const response = await gateway.send('/news', { headers: { big: 'x'.repeat(65 * 1024) } });

    expect(response.status).toBe(431);
    expect(await gateway.decisionFor(response)).toMatchObject({ reason: 'headers-too-large' });
    expect(origin.received).toEqual([]);
  });

  test('a repeat is seen behind thousands of other headers', async () => {
    const padding = Array.from({ length: 3000 }, (_, index) => `p${index}: 1`);
    const fields = ['REMOTE_USER: ada', ...padding, 'REMOTE_USER: bob', 'Connection: close'];

    expect((await sendRaw(gateway.url, head('GET /news HTTP/1.1', ...fields))).status).toBe(400);
    expect(origin.received).toEqual([]);
  });

  test('a line feed inside a value does not start another header', async () => {
    const field = `entitlement: a\naffiliation: ${STAFF.affiliation}`;

    expect((await sendRaw(gateway.url, head('GET /staff HTTP/1.1', field))).status).toBe(400);
    expect(origin.received).toEqual([]);
  });
});

describe('with a secret and URL encoding', () => {
  const secret = 'only-for-this-test';
  beforeAll(async () => {
    const headers = { trustedFrom: ['127.0.0.0/8'], secret, encoding: 'url' };
    gateway = await startGatewayFor(origin, { headers });
  });

  test('the secret admits the headers, and is kept from the origin', async () => {
    const headers = { affiliation: 'staff%40example.ac.uk', 'X-Permis-Secret': secret };

    expect((await gateway.send('/staff', { headers })).status).toBe(200);
    expect(JSON.stringify(arrived())).not.toContain(secret);
  });

  test.each([[[]], [['wrong']], [[secret.toUpperCase()]], [[`${secret}x`]], [['wrong', secret]]])(
    'the secret %j does not',
    async (offered) => {
      const headers = { ...STAFF, 'X-Permis-Secret': offered };

      expect((await gateway.send('/staff', { headers })).status).toBe(401);
      await gateway.send('/news', { headers });
      expect(origin.received).toMatchObject([{ url: '/news' }]);
      expect(arrived()).not.toHaveProperty('affiliation');
    },
  );

  test('an encoded line break stays encoded', async () => {
    const headers = { REMOTE_USER: 'ada%0D%0AX-Admin:%201', 'X-Permis-Secret': secret };
    await gateway.send('/news', { headers });

    expect(arrived()['x-permis-user']).toBe('ada%0D%0AX-Admin: 1');
    expect(arrived()).not.toHaveProperty('x-admin');
  });

  test('a badly encoded value is dropped and logged, and the others count', async () => {
    const headers = { affiliation: '%zz;staff%40example.ac.uk', 'X-Permis-Secret': secret };
    const response = await gateway.send('/staff', { headers });

    expect(response.status).toBe(200);
    expect((await gateway.decisionFor(response)).detail).toMatch(/affiliation is not well encoded/);
  });
});
