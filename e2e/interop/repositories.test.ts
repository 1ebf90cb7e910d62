import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { openRepository } from '../../src/credentials/repositories/open.js';
import {
  CONTRACT_ENTRIES,
  testWritableRepository,
} from '../../src/credentials/repositories/testing/contract.js';
import { Authority } from '../../src/issuing/testing/pki.js';
import { LdapClient } from '../../src/ldap/client.js';
import { LdapUsers, parseFilter } from '../../src/ldap/users.js';
import { parseDn } from '../../src/names/parse-dn.js';
import { ROOT } from '../support/cli.js';
import { cleanUp, scratchFolder } from '../support/scratch.js';
import { startModDav } from './servers/mod-dav.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { PERMIS_SCHEMA, startSlapd, type Slapd } from './servers/slapd.js';

const ANN = parseDn('cn=Ann,o=Example,c=GB');
const { der } = Authority.root().issue(ANN.text, ['Staff']);
const entries = Object.fromEntries(CONTRACT_ENTRIES.map((dn) => [dn, {}]));
const holding = { objectClass: ['device', 'pmiUser'], attributeCertificateAttribute: der };

/** Our schema with no equality rule, and other syntaxes for certificates and for lists. */
const variant = (...syntaxes: string[]) =>
  PERMIS_SCHEMA.replace(/EQUALITY \w+\s+SYNTAX [\d.]+/g, () => `SYNTAX ${syntaxes.shift()}`);
const STANDARD = '1.3.6.1.4.1.1466.115.121.1';

describe.each([
  ['our schema', PERMIS_SCHEMA],
  ['a schema that needs ;binary', variant('1.3.6.1.4.1.4203.666.11.10.2.1', `${STANDARD}.9`)],
  ['a schema of plain binary', variant(`${STANDARD}.5`, `${STANDARD}.5`)],
])('slapd with %s', (_, schema) => {
  let slapd: Slapd;
  beforeAll(async () => void (slapd = await startSlapd({ entries, schema })), SET_UP_MILLISECONDS);
  afterAll(cleanUp);
  testWritableRepository(() => openRepository(slapd.url, slapd.admin));
});

describe('Apache mod_dav', () => {
  let dav: Awaited<ReturnType<typeof startModDav>>;
  beforeAll(async () => void (dav = await startModDav()), SET_UP_MILLISECONDS);
  afterAll(cleanUp);
  testWritableRepository(() => openRepository(dav.url, { ...dav.account, ca: dav.ca }));

  test('an unknown CA and a missing password are failures', async () => {
    await expect(openRepository(dav.url, dav.account).read(ANN)).rejects.toThrow('certificate');
    await expect(openRepository(dav.url, { ca: dav.ca }).read(ANN)).rejects.toThrow('401');
  });
});

describe('slapd', () => {
  afterEach(cleanUp);
  const secured = (slapd: Slapd, startTls: boolean, options = {}) =>
    openRepository(startTls ? slapd.url : slapd.secureUrl, { startTls, ca: slapd.ca, ...options });

  test.each([false, true])(
    'TLS and the bind outlast a restart (StartTLS: %s)',
    async (startTls) => {
      const config = 'security tls=1\naccess to * by users read by anonymous auth';
      const slapd = await startSlapd({ entries: { [ANN.text]: holding }, config });
      const repository = secured(slapd, startTls, slapd.admin);
      expect((await repository.read(ANN)).attributeCertificates).toEqual([der]);
      await slapd.stop();
      await expect(repository.read(ANN)).rejects.toThrow('ECONNREFUSED');
      await slapd.start();
      expect((await repository.read(ANN)).attributeCertificates).toEqual([der]);
    },
  );

  test.each([false, true])('a wrong host or CA is refused (StartTLS: %s)', async (startTls) => {
    const slapd = await startSlapd({ hosts: ['localhost'] });
    await expect(secured(slapd, startTls).read(ANN)).rejects.toThrow('does not match');
    const ca = Authority.root('cn=Other').pem;
    await expect(secured(slapd, startTls, { ca }).read(ANN)).rejects.toThrow('unable to verify');
  });

  test('a frozen server times out, and is used again when it thaws', async () => {
    const slapd = await startSlapd({ entries: { [ANN.text]: holding } });
    const repository = secured(slapd, true, { timeoutSeconds: 2 });
    await repository.read(ANN);
    const thaw = slapd.freeze();
    await expect(repository.read(ANN)).rejects.toThrow('no answer within');
    await expect(repository.read(ANN)).rejects.toThrow('no answer within');
    thaw();
    expect((await repository.read(ANN)).attributeCertificates).toEqual([der]);
  });

  test('a listing is paged past the size limit, and many reads at once all succeed', async () => {
    const names = Array.from({ length: 600 }, (_, n) => `cn=${n},c=GB`);
    const slapd = await startSlapd({
      entries: Object.fromEntries(names.map((dn) => [dn, holding])),
      config: 'sizelimit size.soft=200 size.hard=200 size.prtotal=unlimited',
    });
    const repository = openRepository(slapd.url);
    const listed = [];
    for await (const value of repository.list()) listed.push(value);
    const read = await Promise.all(names.map((dn) => repository.read(parseDn(dn))));
    expect([listed.length, read.flatMap((e) => e.attributeCertificates).length]).toEqual([
      600, 600,
    ]);
  });

  test('a login needs the password, even where any DN may bind without one', async () => {
    const person = {
      objectClass: ['person', 'uidObject'],
      sn: 'Lee',
      uid: 'zoë',
      userPassword: 'pâss',
    };
    const slapd = await startSlapd({
      entries: { [ANN.text]: person },
      config: 'allow bind_anon_dn',
    });
    const search = { base: parseDn('c=GB'), userAttribute: 'uid', filter: parseFilter('(sn=*)') };
    const users = new LdapUsers(new LdapClient(slapd.url), search);
    expect(await users.findUser('ZOË')).toMatchObject({ name: 'zoë', dn: { key: ANN.key } });
    expect(await users.findUser('z*')).toBeUndefined();
    const checks = ['pâss', 'wrong', ''].map((password) => users.checkPassword(ANN, password));
    expect(await Promise.all(checks)).toEqual([true, false, false]);
  });

  test('a failed write says what to do', async () => {
    const schema = readFileSync('/etc/ldap/schema/pmi.schema', 'utf8');
    const slapd = await startSlapd({ entries, schema });
    const repository = openRepository(slapd.url, slapd.admin);
    await expect(repository.publishCertificate(ANN, der)).rejects.toThrow('permis.schema');
    const ours = await startSlapd();
    const publishing = openRepository(ours.url, ours.admin).publishCertificate(ANN, der);
    await expect(publishing).rejects.toThrow('must exist first');
  });

  test('permis.ldif loads into cn=config, and defines what permis.schema does', () => {
    const ldif = readFileSync(`${ROOT}schema/permis.ldif`, 'utf8');
    const input = [
      'dn: cn=config\nobjectClass: olcGlobal\n',
      'dn: cn=schema,cn=config\nobjectClass: olcSchemaConfig\n',
      ldif,
    ].join('\n');
    execFileSync('/usr/sbin/slapadd', ['-n0', '-F', scratchFolder()], { input });
    expect(ldif.match(/\( 2\.5[^)]*\)/g)).toEqual(PERMIS_SCHEMA.match(/\( 2\.5[^)]*\)/g));
  });
});
