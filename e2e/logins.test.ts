import https from 'node:https';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import bcrypt from 'bcryptjs';
import { Authority, HOUR } from '../src/issuing/testing/pki.js';
import { FakeLdap } from '../src/ldap/testing/fake-ldap.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, configYaml } from './support/gateway.js';
import { basic, LOGIN_POLICY, startWithLogin } from './support/logins.js';
import { cleanUp, onCleanUp, scratchFolder, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

const ANN = 'cn=Ann,o=Example,c=GB';

describe('htpasswd', () => {
  const entry = (name, password) => `${name}:${bcrypt.hashSync(password, 4)}\n`;
  const start = (config = {}) =>
    startWithLogin(
      { authType: 'htpasswd', htpasswd: 'users', ...config },
      { users: entry('ann', 'sésame') + entry('bob', 'other') },
    );

  test('only the right password reaches the origin, and without the password', async () => {
    const { gateway, origin } = await start({ denyStatus: 403 });
    const sp = { headers: { REMOTE_USER: 'ann' } };
    for (const options of [
      {},
      sp,
      basic('ann', 'other'),
      basic('sésame', 'ann'),
      basic('ann', ''),
    ]) {
      const { status, headers } = await gateway.send('/private', options);
      expect(status).toBe(401);
      expect(headers['www-authenticate']).toMatch(/^Basic realm=".+", charset="UTF-8"$/);
    }
    expect(origin.received).toEqual([]);

    const right = basic('ann', 'sésame');
    for (const path of ['/private', '/public'])
      await gateway.decisionFor(await gateway.send(path, right));
    await gateway.send('/unguarded', right);
    const users = origin.received.map(({ headers }) => headers['x-permis-user']);
    expect(users).toEqual(['ann', 'ann', undefined]);
    const seen = JSON.stringify([origin.received, gateway.log, gateway.decisions]);
    expect(seen).not.toContain('sésame');
    expect(seen).not.toContain(right.headers.authorization.slice(6));
  });

  test('removing a user ends a cached login', async () => {
    const { gateway, statusOf } = await start({
      cacheSeconds: 3600,
      loginThrottle: { perUser: 999 },
    });
    expect(await statusOf(basic('ann', 'sésame'))).toBe(200);
    writeFiles(gateway.folder, { users: entry('bob', 'other') });
    await until(async () => (await statusOf(basic('ann', 'sésame'))) === 401);
    expect(await statusOf(basic('bob', 'other'))).toBe(200);
  });

  test('guesses are throttled for the address that made them', async () => {
    const config = { loginThrottle: { perUser: 3 }, trustedProxies: ['127.0.0.1'] };
    const { gateway, origin, statusOf } = await start(config);
    const from = (address, password) =>
      statusOf({ headers: { ...basic('ann', password).headers, 'x-forwarded-for': address } });
    const guesses = await Promise.all([...'abcdef'].map((guess) => from('192.0.2.1', guess)));
    expect(guesses.sort()).toEqual([401, 401, 401, 429, 429, 429]);
    expect(await from('192.0.2.1', 'sésame')).toBe(429);
    expect(origin.received).toEqual([]);
    expect(await from('192.0.2.2', 'sésame')).toBe(200);

    writeFiles(gateway.folder, { users: entry('ann', 'sésame') });
    await until(() => gateway.log.some(({ msg }) => /reloaded/.test(msg)));
    expect(await from('192.0.2.1', 'sésame')).toBe(429);
  });
});

describe('ldap', () => {
  async function start() {
    const directory = await FakeLdap.start();
    onCleanUp(() => directory.stop());
    directory.set(ANN, { uid: 'ann', userPassword: 'sesame' });
    const ldap = { url: directory.url, base: 'o=Example,c=GB' };
    return { directory, ...(await startWithLogin({ authType: 'ldap', ldap })) };
  }

  test('a hundred first requests make one bind, and an empty password none', async () => {
    const { directory, origin, statusOf } = await start();
    expect(await statusOf(basic('ann', ''))).toBe(401);
    await Promise.all(Array.from({ length: 100 }, () => statusOf(basic('ann', 'sesame'))));
    expect(directory.binds).toEqual([{ dn: ANN, password: 'sesame' }]);
    expect(await statusOf(basic('ann', 'wrong'))).toBe(401);
    expect(origin.received).toHaveLength(100);
    expect(origin.received[0].headers['x-permis-user']).toBe('ann');
    expect(origin.received[0].headers.authorization).toBeUndefined();
  });

  test('a directory that is down gives 503, serves public pages, and locks nobody out', async () => {
    const { directory, gateway, origin, statusOf } = await start();
    directory.mode = 'drop';
    for (let n = 0; n < 12; n++) expect(await statusOf(basic('ann', 'sesame'))).toBe(503);
    await gateway.send('/public', basic('ann', 'sesame'));
    expect(origin.received.map(({ url }) => url)).toEqual(['/public']);
    expect(origin.received[0].headers['x-permis-user']).toBeUndefined();
    directory.mode = 'up';
    expect(await statusOf(basic('ann', 'sesame'))).toBe(200);
  });
});

describe('client-certificate', () => {
  const root = Authority.root();
  const middle = root.certify('cn=People,o=Example,c=GB', { pathLength: 0 });
  const ann = middle.certify(ANN);
  const server = root.certify('cn=server', { hosts: ['127.0.0.1'] });
  const as = (user, ...chain) => ({
    ca: root.pem,
    key: user?.keyPem,
    cert: user && [user, ...chain].map(({ pem }) => pem).join(''),
  });
  const listBy = (issuer, revoked, options = {}) =>
    issuer.revoke(
      revoked.map(({ certificate }) => certificate),
      { kind: 'public-key', ...options },
    ).der;
  const start = (list = listBy(middle, [])) =>
    startWithLogin(
      {
        authType: 'client-certificate',
        tls: { certificate: 'site.crt', key: 'site.key', clientCa: 'ca.pem' },
        pki: { revocationLists: 'list.crl' },
      },
      { 'site.crt': server.pem, 'site.key': server.keyPem, 'ca.pem': root.pem, 'list.crl': list },
    );

  test('only a current certificate from the CA logs in, and public pages need none', async () => {
    const { gateway, origin, statusOf } = await start();
    const expired = middle.certify(ANN, { notAfter: Date.now() - HOUR });
    const strangers = [
      as(undefined),
      as(Authority.root(ANN)),
      as(Authority.root().certify(ANN), root),
      as(expired, middle),
      as(ann.certify('cn=Bob,o=Example,c=GB'), ann, middle),
    ];
    for (const stranger of strangers) {
      expect(await statusOf(stranger)).toBe(401);
      expect((await gateway.send('/public', stranger)).status).toBe(200);
    }
    expect(origin.received.filter(({ headers }) => headers['x-permis-user'])).toEqual([]);
    expect(await statusOf(as(ann, middle))).toBe(200);
    expect(origin.received.at(-1).headers['x-permis-user']).toBe(ANN);
  });

  test.each(['TLSv1.2', 'TLSv1.3'] as const)(
    'a client may reconnect with %s',
    async (maxVersion) => {
      const { statusOf } = await start();
      const agent = new https.Agent({ maxVersion });
      for (let n = 0; n < 3; n++) {
        expect(await statusOf({ ...as(ann, middle), agent })).toBe(200);
        expect(await statusOf({ ...as(undefined), agent })).toBe(401);
      }
    },
  );

  const stale = { thisUpdate: Date.now() - 2 * HOUR, nextUpdate: Date.now() - HOUR };
  test.each([
    ['names the user', 401, listBy(middle, [ann])],
    ['names the intermediate CA', 401, listBy(root, [middle])],
    ['is stale', 503, listBy(middle, [], stale)],
    ['is forged', 503, listBy(Authority.root(middle.dn.text), [])],
  ])('a revocation list that %s gives %d', async (_, status, list) => {
    const { origin, statusOf } = await start(list);
    expect(await statusOf(as(ann, middle))).toBe(status);
    expect(origin.received).toEqual([]);
  });

  test.each([
    ['a revocation', { 'list.crl': listBy(middle, [ann]) }],
    ['a change of CA', { 'ca.pem': Authority.root().pem }],
  ])('%s reaches a connection that is already open', async (_, files) => {
    const { gateway, statusOf } = await start();
    const agent = new https.Agent({ keepAlive: true });
    onCleanUp(() => agent.destroy());
    expect(await statusOf({ ...as(ann, middle), agent })).toBe(200);
    writeFiles(gateway.folder, files);
    await until(async () => (await statusOf({ ...as(ann, middle), agent })) === 401);
  });
});

test.each([
  [{ authType: 'ldap' }, 'needs an ldap section'],
  [{ authType: 'htpasswd' }, 'needs the key htpasswd'],
  [{ authType: 'htpasswd', htpasswd: 'users' }, 'users:2: the password of "ann" is not'],
  [{ authType: 'client-certificate' }, 'needs tls.clientCa'],
])('permis check refuses %j', async (config, words) => {
  const sites = [{ url: 'https://www.example.ac.uk', upstream: 'http://127.0.0.1:9' }];
  const folder = scratchFolder({
    [CONFIG_FILE]: configYaml({ ...config, sites }),
    'policy.xml': LOGIN_POLICY,
    users: '\nann:plain',
  });
  const { code, stdout, stderr } = await permis(['check', join(folder, CONFIG_FILE)]);
  expect(stdout + stderr).toContain(words);
  expect(code).toBe(1);
});
