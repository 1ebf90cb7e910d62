import { afterEach, describe, expect, test } from '@jest/globals';
import { DAY } from '../src/issuing/testing/pki.js';
import { Attribute } from '../src/x509/oids.js';
import { isSignedBy } from '../src/x509/signed.js';
import { ROOT } from './support/cli.js';
import { ANN, BOB, ca, issuerDesk, SIGNER, SOA, soa } from './support/issuer.js';
import { cleanUp } from './support/scratch.js';

afterEach(cleanUp);

const GRANT = ['--holder', ANN, '--role', 'permisRole=Staff', '--not-after', '30d'];
const ISSUE = ['ac', 'issue', ...SIGNER, ...GRANT];
const OUT = ['--out', 'ann.ace'];
const CAMPUS = ['--policy', `${ROOT}policies/campus.xml`];

describe('ac issue', () => {
  test('signs what the flags say', async () => {
    const desk = issuerDesk();
    const { code } = await desk.run([
      ...[...ISSUE, ...OUT, '--role', 'group=cn=lab,o=Example', '--no-assertion', '--pem'],
      ...['--not-before', '2024-01-01', '--not-after', '2044-06-30T17:00:00+01:00'],
      ...['--delegate', '2', '--delegate-within', 'o=Example,c=GB', '--delegate-except', BOB],
      ...['--target', 'www.example.ac.uk'],
    ]);

    expect(code).toBe(0);
    expect(desk.bytes('ann.ace').toString()).toMatch(/^-----BEGIN ATTRIBUTE CERTIFICATE-----/);
    expect(
      isSignedBy(desk.read('ann.ace').attributeCertificates[0], soa.certificate.publicKey),
    ).toBe(true);
    expect(await desk.json(['ac', 'show', 'ann.ace'])).toMatchObject([
      {
        holder: ANN,
        issuer: SOA,
        roles: ['permisRole=Staff', 'group=cn=lab,o=Example'],
        notBefore: '2024-01-01T00:00:00Z',
        notAfter: '2044-06-30T16:00:00Z',
        delegate: 2,
        noAssertion: true,
        delegateWithin: ['o=Example,c=GB'],
        delegateExcept: [BOB],
        targets: ['www.example.ac.uk'],
      },
    ]);
  });

  test("takes a type's OID from the policy, and allows no delegation unasked", async () => {
    const desk = issuerDesk();
    await desk.run([...ISSUE, ...OUT, ...CAMPUS, '--role', 'eduPersonAffiliation=faculty']);

    const [issued] = desk.read('ann.ace').attributeCertificates;
    expect(issued).toMatchObject({ delegationSteps: 0, noAssertion: false });
    expect(Object.fromEntries(issued.attributes)).toEqual({
      [Attribute.permisRole]: ['Staff'],
      '1.3.6.1.4.1.5923.1.1.1.1': ['faculty'],
    });
  });

  const expired = ca.certify(SOA, { key: soa.key, notAfter: Date.now() - DAY });
  test.each([
    [['--certificate', 'ca.pem'], 'the key in soa.key does not match the certificate in ca.pem'],
    [['--certificate', 'expired.crt'], 'expired at'],
    [['--key', 'soa.crt'], 'cannot read soa.crt: it holds no private key'],
    [['--holder', 'Ann'], 'the holder "Ann" is not a distinguished name'],
    [['--role', 'Staff'], 'is not TYPE=VALUE'],
    [['--role', 'permisrole=Staff'], 'did you mean "permisRole"?'],
    [[...CAMPUS, '--role', 'eduPersonAffiliation=staf'], 'did you mean "staff"?'],
    [['--not-after', '2020-01-01'], 'has passed'],
    [['--no-assertion'], 'it would allow nothing'],
    [['--delegate-within', BOB], 'need --delegate'],
    [['--out', 'nowhere/ann.ace', '--publish', '.'], 'its folder does not exist'],
    [['--out', 'ca.pem'], 'it exists already'],
  ])('refuses %j and leaves nothing behind', async (args, message) => {
    const desk = issuerDesk({ 'expired.crt': expired.pem });
    const before = desk.names();

    const { code, stderr } = await desk.run([...ISSUE, ...OUT, ...args]);

    expect(stderr).toContain(message);
    expect(stderr).not.toContain('    at ');
    expect([code, desk.names(), desk.bytes('ca.pem').toString()]).toEqual([2, before, ca.pem]);
  });

  test('replaces a file when forced', async () => {
    const desk = issuerDesk({ 'ann.ace': 'old' });
    await desk.run([...ISSUE, ...OUT, '--force']);
    expect(desk.read('ann.ace').attributeCertificates).toHaveLength(1);
  });

  test.each([
    ['a file from Notepad', ['--password-file', 'password.txt'], {}, 0, /^$/],
    ['the environment', [], { PERMIS_KEY_PASSWORD: 'pass wörd' }, 0, /^$/],
    ['a wrong one', [], { PERMIS_KEY_PASSWORD: 'guess' }, 2, /the password is wrong/],
    ['nowhere', [], {}, 2, /give --password-file, or set PERMIS_KEY_PASSWORD/],
  ])("takes a key's password from %s", async (_, args, env, code, stderr) => {
    const key = soa.key.export({
      type: 'pkcs8',
      format: 'pem',
      cipher: 'aes-256-cbc',
      passphrase: 'pass wörd',
    });
    const desk = issuerDesk({ 'soa.key': key, 'password.txt': '\uFEFFpass wörd\r\n' });

    expect(await desk.run([...ISSUE, ...OUT, ...args], env)).toMatchObject({
      code,
      stderr: expect.stringMatching(stderr),
    });
  });
});

describe('ac issue --csv', () => {
  const BULK = ['ac', 'issue', ...SIGNER, '--csv', 'staff.csv', '--not-after', '30d'];

  test('issues one for each row, and fills empty cells from the flags', async () => {
    const csv = `Holder;Roles;Delegate\r\n${ANN};permisRole=Manager;unlimited\r\n;;\r\n${BOB};;\r\n`;
    const desk = issuerDesk({ 'staff.csv': Buffer.from(`\uFEFF${csv}`, 'utf16le') });

    const { stderr } = await desk.run([
      ...BULK,
      '--role',
      'permisRole=Staff',
      '--publish',
      'acs',
      '--out',
      'out',
    ]);

    expect(stderr).toContain('stored 2 of 2');
    expect(desk.names('out')).toEqual([
      expect.stringMatching(/^Ann-/),
      expect.stringMatching(/^Bob-/),
    ]);
    expect(await desk.json(['ac', 'list', 'acs'])).toMatchObject([
      { holder: ANN, roles: ['permisRole=Manager'], delegate: 'unlimited' },
      { holder: BOB, roles: ['permisRole=Staff'], delegate: 0 },
    ]);
  });

  test('lists every bad row by its line, and issues nothing', async () => {
    const rows = [
      `"${ANN}",permisRole=Staff`,
      'Bob,permisRole=Staff',
      '',
      `${BOB},permisRole=Staff`,
      `"${BOB}",`,
      'shoe=9,permisRole=Staff',
    ];
    const desk = issuerDesk({ 'staff.csv': ['holder,roles', ...rows].join('\n') });

    const { code, stderr } = await desk.run([...BULK, '--out', 'out']);

    expect(stderr.match(/(?<=^staff\.csv:)\d+/gm)).toEqual(['3', '5', '6', '7']);
    expect(code).toBe(2);
    expect(desk.names()).not.toContain('out');
  });
});

describe('ac show and list', () => {
  test('show reports a bad file, and still shows the others', async () => {
    const { der } = soa.issue(ANN, ['Staff\n  issuer  forged\u001b[2J']);
    const desk = issuerDesk({ 'cut.ace': der.subarray(0, 200), 'ann.ace': der });

    const { code, stdout, stderr } = await desk.run([
      'ac',
      'show',
      'cut.ace',
      'ann.ace',
      'soa.crt',
    ]);

    expect([code, stderr]).toEqual([
      2,
      expect.stringContaining('cannot read cut.ace: it is cut short'),
    ]);
    expect(stdout).toContain('permisRole=Staff%0A  issuer  forged%1B[2J\n');
    expect(stdout).toContain('soa.crt: public-key certificate');
  });

  test('list finds a holder under any spelling', async () => {
    const [ann, bob] = [soa.issue(ANN, ['Staff']), soa.issue(BOB, ['Staff'])];
    const desk = issuerDesk({ 'acs/a.ace': ann.der, 'acs/b.ace': bob.der });

    const listed = await desk.json([
      'ac',
      'list',
      'acs',
      '--holder',
      '/C=gb/O=example/OU=Staff/CN=bob',
    ]);

    expect(listed).toMatchObject([{ serial: bob.serial }]);
  });

  test.each([
    ['acs', 'there is no folder acs'],
    ['ldap://admin:secret@127.0.0.1', 'cannot use the location'],
  ])('list refuses %s', async (location, message) => {
    const { code, stderr } = await issuerDesk().run(['ac', 'list', location]);
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(stderr).not.toContain('secret');
  });
});
