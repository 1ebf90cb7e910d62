import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { parseDn } from '../names/parse-dn.js';
import { LdapClient } from './client.js';
import { MAX_ANSWER_BYTES } from './connection.js';
import { FakeLdap } from './testing/fake-ldap.js';
import { LdapUsers, parseFilter } from './users.js';

const ANN = 'cn=Ann,o=Example';
const SERVICE = { bindDn: 'cn=Gateway,o=Example', bindPassword: 'service' };

let server: FakeLdap;
beforeEach(async () => {
  server = await FakeLdap.start();
  server.set(SERVICE.bindDn, { userPassword: 'service' });
  server.set(ANN, { uid: ['a.lee', 'Ann'], userPassword: 'right', employeeType: 'staff' });
});
afterEach(() => server.stop());

const connect = (options = {}) => new LdapClient(server.url, options);
const users = (filter?: string) =>
  new LdapUsers(connect(SERVICE), {
    base: parseDn('o=Example'),
    userAttribute: 'uid',
    filter: filter && parseFilter(filter),
  });

describe('connections', () => {
  test('simultaneous reads share one connection and one bind', async () => {
    const client = connect(SERVICE);
    const entries = await Promise.all(Array.from({ length: 200 }, () => client.read(ANN, [])));
    expect(entries.map(({ dn }) => dn)).toEqual(Array(200).fill(ANN));
    expect([server.sockets.size, server.binds.length]).toEqual([1, 1]);
  });

  test('a dropped connection is replaced and bound again', async () => {
    const client = connect(SERVICE);
    await client.read(ANN, []);
    server.dropConnections();
    expect((await client.read(ANN, [])).dn).toBe(ANN);
    expect(server.searches.map(({ boundAs }) => boundAs)).toEqual(Array(2).fill(SERVICE.bindDn));
  });

  test.each([
    ['hang', /no answer within/],
    ['drop', /closed|ECONNRESET/],
    ['junk', /no answer within/],
  ] as const)('in mode %s a read fails, and later works', async (mode, message) => {
    const client = connect({ timeoutSeconds: 1 });
    server.mode = mode;
    await expect(client.read(ANN, [])).rejects.toThrow(message);
    server.mode = 'up';
    expect((await client.read(ANN, [])).dn).toBe(ANN);
  });

  test('nothing is searched for after a refused service bind', async () => {
    const client = connect({ ...SERVICE, bindPassword: 'wrong' });
    await expect(client.read(ANN, [])).rejects.toThrow(/bind as cn=Gateway.*invalidCredentials/);
    expect(server.searches).toEqual([]);
  });

  test('no password is sent after a refused StartTLS', async () => {
    const client = connect({ ...SERVICE, startTls: true });
    await expect(client.read(ANN, [])).rejects.toThrow('StartTLS failed');
    await expect(client.checkPassword(parseDn(ANN), 'right')).rejects.toThrow('StartTLS failed');
    expect(server.binds).toEqual([]);
  });

  test('an answer past the limit is refused', async () => {
    const jpegPhoto = Buffer.alloc(MAX_ANSWER_BYTES / 16, 0xff);
    for (let n = 0; n < 17; n++) server.set(`cn=${n},o=Example`, { uid: 'large', jpegPhoto });
    await expect(users().findAll('large')).rejects.toThrow('16 MiB');
  });
});

describe('entries', () => {
  test.each(['userCertificate', 'usercertificate;binary'])(
    'bytes come back from %s',
    async (type) => {
      const values = [Buffer.from([0x30, 0x82, 0xff]), Buffer.from('Zoë')];
      server.set(ANN, { [type]: values });
      const entry = await connect().read(ANN, ['userCertificate']);
      expect(entry.bytes('userCertificate')).toEqual(values);
    },
  );

  test.each([[[]], [['only']], [['first', 'second']]])(
    'the values %j are a list',
    async (texts) => {
      const values = texts.map((text) => Buffer.from(text));
      server.set(ANN, { uid: 'ann', attributeCertificateAttribute: values });
      const entry = await connect().read(ANN, ['attributeCertificateAttribute']);
      expect(entry.bytes('attributeCertificateAttribute')).toEqual(values);
    },
  );

  test.each([10, 32, 34])('result %i means that the entry is not here', async (code) => {
    server.searchResult = code;
    expect(await connect().read(ANN, [])).toBeUndefined();
  });

  test.each([1, 4, 50, 51, 52])('result %i is a failure', async (code) => {
    server.searchResult = code;
    await expect(connect().read(ANN, [])).rejects.toThrow(`(${code})`);
  });
});

describe('users', () => {
  test("a user is found under the directory's spelling", async () => {
    expect(await users().findUser('ANN ')).toMatchObject({ name: 'Ann', dn: { text: ANN } });
  });

  test.each(['', ' ', '*', 'A*', 'x)(uid=*', '\\41nn', 'Ann\0'])('%j is nobody', async (name) => {
    expect(await users().findUser(name)).toBeUndefined();
  });

  test('a referral is a failure that says what to do', async () => {
    server.searchResult = 10;
    await expect(users().findUser('ann')).rejects.toThrow(/\(10\).*referrals are not followed/);
  });

  test('a name that two entries have is nobody', async () => {
    server.set('cn=Other,o=Example', { uid: 'ann' });
    expect(await users().findUser('ann')).toBeUndefined();
  });

  test('the filter must match as well', async () => {
    expect(await users('(employeeType=staff)').findUser('ann')).toBeDefined();
    expect(await users('(employeeType=guest)').findUser('ann')).toBeUndefined();
  });

  test.each([
    [ANN, 'right', true],
    [ANN, 'wrong', false],
    [ANN, '', false],
    ['', 'right', false],
  ])('the bind of %j with %j gives %s', async (dn, password, expected) => {
    expect(await users().checkPassword(parseDn(dn), password)).toBe(expected);
  });

  test.each(['EXTERNAL', 'PLAIN'])('the name %s selects no SASL mechanism', async (uid) => {
    const dn = `uid=${uid},o=Example`;
    server.set(dn, { uid, userPassword: 'right' });
    const directory = users();
    expect(await directory.checkPassword((await directory.findUser(uid)).dn, 'wrong')).toBe(false);
    expect(server.binds.at(-1)).toEqual({ dn, password: 'wrong' });
  });

  test('searches never run as a user who has logged in', async () => {
    const directory = users();
    await directory.checkPassword((await directory.findUser('ann')).dn, 'right');
    await directory.findUser('ann');
    expect(server.searches.at(-1).boundAs).toBe(SERVICE.bindDn);
  });
});
