import { execFileSync } from 'node:child_process';
import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { Authority } from '../../src/issuing/testing/pki.js';
import { policyXml } from '../../src/policy/testing/policy-xml.js';
import { basic, startWithLogin } from '../support/logins.js';
import { cleanUp } from '../support/scratch.js';
import { startSlapd } from './servers/slapd.js';

const person = (uid: string, userPassword: string) => ({
  objectClass: ['person', 'uidObject'],
  sn: 'Example',
  uid,
  userPassword,
});
const ZOE = 'cn=Zoë\\, J,o=Example,c=GB';

describe('OpenLDAP that takes an empty password for an anonymous bind', () => {
  let slapd, gateway, origin, statusOf;
  beforeAll(async () => {
    slapd = await startSlapd({
      config: 'allow bind_anon_dn',
      entries: {
        'cn=Ann,o=Example,c=GB': person('Ann', 'sesame'),
        'cn=Star,o=Example,c=GB': person('a*(b)\\', 'sesame'),
        'cn=Twin 1,o=Example,c=GB': person('twin', 'sesame'),
        'cn=Twin 2,o=Example,c=GB': person('twin', 'sesame'),
        'cn=Zoe,o=Example,c=GB': person('zoë', 'sé:same'),
        'cn=Outsider,o=Other,c=GB': person('outsider', 'sesame'),
      },
    });
    const ldap = { url: slapd.url, startTls: true, ca: 'ldap.pem', base: 'o=Example,c=GB' };
    ({ gateway, origin, statusOf } = await startWithLogin(
      { authType: 'ldap', ldap, cacheSeconds: 0 },
      { 'ldap.pem': slapd.ca },
    ));
  });
  afterEach(() => void origin.received.splice(0));
  afterAll(cleanUp);

  test.each([
    ['Ann', 'sesame', 'Ann'],
    [' aNN ', 'sesame', 'Ann'],
    ['a*(b)\\', 'sesame', 'a*(b)\\'],
    ['ZOË', 'sé:same', 'zo%C3%AB'],
  ])('%j with %j logs in as %s', async (name, password, user) => {
    expect(await statusOf(basic(name, password))).toBe(200);
    expect(origin.received[0].headers['x-permis-user']).toBe(user);
    expect(origin.received[0].headers.authorization).toBeUndefined();
  });

  test.each([
    ['Ann', ''],
    ['Ann', ' '],
    ['Ann', '\0'],
    ['Ann', 'SESAME'],
    ['*', 'sesame'],
    ['An*', 'sesame'],
    ['Ann)(uid=*', 'sesame'],
    ['\\41nn', 'sesame'],
    ['cn=Ann,o=Example,c=GB', 'sesame'],
    ['twin', 'sesame'],
    ['outsider', 'sesame'],
  ])('%j with %j is refused', async (name, password) => {
    const { status, json } = await gateway.send('/private', {
      headers: { ...basic(name, password).headers, accept: 'application/json' },
    });
    expect([status, json.reason]).toEqual([401, 'login-failed']);
    expect(origin.received).toEqual([]);
  });

  test('logins get 503 while it is down, and recover by themselves', async () => {
    await slapd.stop();
    expect(await statusOf(basic('Ann', 'sesame'))).toBe(503);
    expect(origin.received).toEqual([]);
    await slapd.start();
    expect(await statusOf(basic('Ann', 'sesame'))).toBe(200);
  });
});

describe('each in its own gateway', () => {
  afterEach(cleanUp);

  test('a login pulls the roles that are certified for the entry’s DN', async () => {
    const soa = Authority.root('cn=SOA,o=Example,c=GB');
    const role = soa.issue(ZOE, { '1.3.6.1.4.1.5923.1.1.1.1': ['staff'] });
    const { url } = await startSlapd({
      entries: {
        'cn=Ann,o=Example,c=GB': person('ann', 'sesame'),
        [ZOE]: {
          ...person('zoe', 'sesame'),
          objectClass: ['person', 'uidObject', 'pmiUser'],
          attributeCertificateAttribute: role.der,
        },
      },
    });
    const SOAPolicy = `<SOASpec ID="home" LDAPDN="${soa.dn.text}"/>`;
    const { origin, statusOf } = await startWithLogin(
      {
        authType: 'ldap',
        ldap: { url, base: 'c=GB' },
        pullMode: true,
        acLocations: [url],
        pki: { trustAnchors: ['ca.pem'] },
      },
      {
        'ca.pem': soa.pem,
        'policy.xml': policyXml([{ target: '/private', roles: ['staff'] }], { SOAPolicy }),
      },
    );
    expect(await statusOf(basic('ann', 'sesame'))).toBe(401);
    expect(await statusOf(basic('zoe', 'sesame'))).toBe(200);
    expect(origin.received.map(({ headers }) => headers['x-permis-user'])).toEqual(['zoe']);
  });

  test('files made by Apache’s htpasswd, around each hash’s block size', async () => {
    const passwords = [1, 16, 17, 32, 33, 64, 65, 255].map((n) => 'x'.repeat(n)).concat('sé:€ 🔑');
    const users = ['-B', '-m', '-s', '-2', '-5'].flatMap((flag) =>
      passwords.map((password, index) => ({ flag, name: `user${flag}${index}`, password })),
    );
    const lines = users.map(({ flag, name, password }) =>
      execFileSync('htpasswd', ['-ni', flag, name], { input: password }),
    );
    const { origin, statusOf } = await startWithLogin(
      { authType: 'htpasswd', htpasswd: 'users' },
      { users: Buffer.concat(lines) },
    );
    for (const { name, password } of users) {
      expect(await statusOf(basic(name, `y${password.slice(1)}`))).toBe(401);
      await statusOf(basic(name, password));
    }
    const seen = origin.received.map(({ headers }) => headers['x-permis-user']);
    expect(seen).toEqual(users.map(({ name }) => name));
  });
});
