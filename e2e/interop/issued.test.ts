import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterEach, describe, expect, test } from '@jest/globals';
import { isSignedBy } from '../../src/x509/signed.js';
import { PERMIS, ROOT } from '../support/cli.js';
import { ANN, ca, issuerDesk, SIGNER, SOA, soa } from '../support/issuer.js';
import { cleanUp, writeFiles } from '../support/scratch.js';

afterEach(cleanUp);

const BOUNCY_CASTLE = ['bcprov', 'bcpkix', 'bcutil']
  .map((name) => `/usr/share/java/${name}.jar`)
  .join(':');
const GRANT = ['--holder', ANN, '--role', 'permisRole=Staff', '--not-after', '30d'];
const words = (line: string) => line.split(' ');

async function tool(cwd: string, [command, ...args]: string[]) {
  const { stdout, stderr } = await promisify(execFile)(command, args, { cwd });
  return stdout + stderr;
}

test('BouncyCastle verifies and reads what each kind of key signs', async () => {
  const desk = issuerDesk();
  const kinds = ['rsa', 'pss', 'ec', 'ed25519'] as const;
  for (const kind of kinds) {
    const issuer = ca.certify(SOA, { key: kind === 'pss' ? 'rsa' : kind });
    writeFiles(`${desk.folder}/${kind}`, {
      'issuer.key': issuer.keyPem,
      'issuer.der': issuer.certificate.der,
      'holder.der': ca.certify(ANN).certificate.der,
    });
    const signer = words(
      `--key ${kind}/issuer.key --certificate ${kind}/issuer.der${kind === 'pss' ? ' --pss' : ''}`,
    );
    await desk.run([
      ...['ac', 'issue', ...signer, ...GRANT, '--out', `${kind}/issued.ace`],
      ...words(
        '--role role=urn:example:dean --role group=lab --delegate 3 --delegate-within o=Example --target example.org',
      ),
    ]);
    await desk.run([
      'ac',
      'revoke',
      `${kind}/issued.ace`,
      ...signer,
      '--revocation-list',
      `${kind}/issuer.acrl`,
    ]);
  }

  const report = await tool(desk.folder, [
    'java',
    '-cp',
    BOUNCY_CASTLE,
    `${ROOT}e2e/interop/java/ReadIssued.java`,
    ...kinds,
  ]);

  const expected = words(
    'signature=true isDer=true issuerMatches=true holderMatches=true permisRole=Staff role=urn:example:dean ' +
      'group=lab pathLength=2 permitted=O=Example target=example.org listSignature=true revoked=true',
  );
  expect(report.trim().split('\n')).toEqual(
    kinds.flatMap((kind) => expected.map((line) => `${kind}.${line}`)),
  );
}, 120_000);

test('strongSwan reads a certificate that is bound to its holder', async () => {
  const desk = issuerDesk({ 'ann.crt': ca.certify(ANN).pem });
  await desk.run([
    'ac',
    'issue',
    ...SIGNER,
    ...words('--holder-certificate ann.crt --role group=vpn --not-after 1d --out ann.ace'),
  ]);

  const printed = await tool(desk.folder, words('pki --print --type ac --in ann.ace'));

  expect(printed).toMatch(/subject: +"C=GB, O=Example, OU=staff, CN=Ann"/);
  expect(printed).toMatch(/issuer: +"C=GB, O=Example, CN=SOA"/);
  expect(printed).toMatch(/groups: +vpn/);
});

test("OpenSSL's strict mode accepts the public-key certificates", async () => {
  const { folder } = issuerDesk();
  expect(await tool(folder, words('openssl verify -x509_strict -CAfile ca.pem soa.crt'))).toBe(
    'soa.crt: OK\n',
  );
});

describe('PKCS#12', () => {
  const EXPORT = 'openssl pkcs12 -export -inkey soa.key -in soa.crt -certfile ca.pem -out soa.p12';
  const ISSUE = ['ac', 'issue', '--key', 'soa.p12', ...GRANT, '--out', 'ann.ace'];
  const TRIPLE_DES = '-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1';

  async function exported(flags: string) {
    const desk = issuerDesk();
    await tool(desk.folder, words(`${EXPORT} ${flags}`));
    return desk;
  }
  const isFromSoa = (desk) =>
    isSignedBy(desk.read('ann.ace').attributeCertificates[0], soa.certificate.publicKey);

  test.each([
    ['AES', '-passout pass:sécret', [], 'sécret'],
    ['3DES', `${TRIPLE_DES} -passout pass:sécret`, [], 'sécret'],
    ['an empty password', '-passout pass:', [], undefined],
    ['no encryption', '-keypbe NONE -certpbe NONE -passout pass:', [], undefined],
    [
      'RC2, with the certificate apart',
      '-legacy -passout pass:secret',
      ['--certificate', 'soa.crt'],
      'secret',
    ],
  ])('from OpenSSL with %s signs', async (_, flags, args, password) => {
    const desk = await exported(flags);
    const { stderr } = await desk.run([...ISSUE, ...args], { PERMIS_KEY_PASSWORD: password });
    expect([stderr, isFromSoa(desk)]).toEqual(['', true]);
  });

  test.each([
    ['a wrong password', '-passout pass:other', 'the password is wrong'],
    ['no key', '-nokeys -passout pass:secret', 'no private key'],
    ['a certificate under RC2', '-legacy -passout pass:secret', 'pkcs12 -legacy -in'],
    [
      'a key under RC2',
      '-legacy -keypbe PBE-SHA1-RC2-40 -passout pass:secret',
      'pkcs12 -legacy -in',
    ],
  ])('with %s is refused', async (_, flags, message) => {
    const desk = await exported(flags);
    const { code, stderr } = await desk.run(ISSUE, { PERMIS_KEY_PASSWORD: 'secret' });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  });

  test('under RC2 signs once converted as the message says', async () => {
    const desk = await exported('-legacy -keypbe PBE-SHA1-RC2-40 -passout pass:secret');
    const password = { PERMIS_KEY_PASSWORD: 'secret' };
    const [command] = /openssl .*/.exec((await desk.run(ISSUE, password)).stderr);
    await tool(
      desk.folder,
      words(`${command.replace('OLD', 'soa')} -passin pass:secret -passout pass:secret`),
    );
    const { stderr } = await desk.run(ISSUE.with(3, 'NEW.pem'), password);
    expect([stderr, isFromSoa(desk)]).toEqual(['', true]);
  });

  test("from Java's keytool signs", async () => {
    const desk = issuerDesk();
    await tool(
      desk.folder,
      words(`keytool -genkeypair -keyalg RSA -keystore soa.p12 -storepass secret -dname ${SOA}`),
    );
    await desk.run(ISSUE, { PERMIS_KEY_PASSWORD: 'secret' });
    expect(await desk.json(['ac', 'show', 'ann.ace'])).toMatchObject([{ issuer: SOA }]);
  });

  test('asks for the password on a terminal, and does not echo it', async () => {
    const desk = await exported('-passout pass:secret');
    const command = [process.execPath, PERMIS, ...ISSUE].map((word) => `'${word}'`).join(' ');
    const session = promisify(execFile)('script', ['-qec', command, '/dev/null'], {
      cwd: desk.folder,
    });
    session.child.stdout.once('data', () => session.child.stdin.write('secret\r'));

    const { stdout } = await session;

    expect(stdout).toContain('Password for soa.p12');
    expect([stdout.includes('secret'), isFromSoa(desk)]).toEqual([false, true]);
  });
});
