import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { FixedOffsetZone } from 'luxon';
import * as der from '../issuing/der.js';
import { IssuingError } from '../issuing/errors.js';
import { readKeyFile } from '../issuing/key-file.js';
import { Authority } from '../issuing/testing/pki.js';
import { damagedFile } from '../text/testing/mutation.js';
import { runs } from '../text/testing/runs.js';
import { toPem, unarmour } from './armour.js';
import { EncodingError } from './asn1.js';
import { tryReadingHoldings } from './holdings.js';
import { isSignedBy, type Signed } from './signed.js';
import { damagedDer } from './testing/mutation.js';

const ec = Authority.root('cn=SOA,o=Example');
const rsa = Authority.root('cn=SOA,o=Example', { key: 'rsa' });
const authorities = [ec, rsa, rsa.using({ pss: true })];

const own = authorities.flatMap((soa): Signed[] => {
  const certificate = soa.issue('cn=Zoë,o=Example', ['Staff'], {
    delegationSteps: 2,
    excluded: ['ou=x,o=Example'],
    targets: [{ kind: 'dns', text: 'www.example.ac.uk' }],
  });
  return [
    certificate,
    soa.revoke([certificate]),
    soa.certify('cn=CA', { pathLength: 1 }).certificate,
  ];
});
const others = ['acs', 'crls', 'foreign'].flatMap((name) => {
  const folder = `e2e/vectors/certificates/${name}`;
  return readdirSync(folder)
    .filter((file) => !file.endsWith('.txt'))
    .map((file) => readFileSync(`${folder}/${file}`))
    .filter((content) => !(tryReadingHoldings(content) instanceof EncodingError))
    .flatMap(unarmour);
});
const pems = own.map((each) => toPem('CERTIFICATE', each.der));

test.each([
  ['our own certificates and lists', damagedDer(...own.map((each) => each.der)), 400],
  ['those of other tools', damagedDer(...others), 400],
  ['a PEM bundle', damagedFile(`Two:\n${pems[0]}${pems[1]}`), 100],
])('damage to %s is refused, or verifies only with its content intact', (_, inputs, count) => {
  const outcomes = new Set<boolean>();
  const property = fc.property(inputs, (content) => {
    const holdings = tryReadingHoldings(content);
    outcomes.add(holdings instanceof EncodingError);
    if (holdings instanceof EncodingError) return;
    for (const { times } of holdings.attributeCertificates) {
      times?.(Date.UTC(2027, 2), FixedOffsetZone.utcInstance);
    }
    for (const read of Object.values(holdings).flat()) {
      if (![ec, rsa].some(({ certificate }) => isSignedBy(read, certificate.publicKey))) continue;
      const original = own.find(({ signedBytes }) => signedBytes.equals(read.signedBytes));
      expect(read).toMatchObject({
        issuer: original['issuer'],
        algorithm: { name: original.algorithm.name },
      });
    }
  });
  fc.assert(property, runs(count));
  expect(outcomes.size).toBe(2);
});

/** With one key bag, and no MAC. */
function pkcs12(encryptedKey: Buffer) {
  const data = (content: Buffer) =>
    der.sequence(der.oid('1.2.840.113549.1.7.1'), der.tagged(0, der.octets(der.sequence(content))));
  const bag = der.sequence(der.oid('1.2.840.113549.1.12.10.1.2'), der.tagged(0, encryptedKey));
  return der.sequence(der.integer(3), data(data(bag)));
}

const locked = ec.key.export({
  type: 'pkcs8',
  format: 'der',
  cipher: 'aes-256-cbc',
  passphrase: 'secret',
});

test.each([
  ['DER', damagedDer(ec.key.export({ type: 'sec1', format: 'der' }), locked)],
  ['PKCS#12', damagedDer(pkcs12(locked))],
  ['PEM', damagedFile(`My key\n${ec.keyPem}${ec.pem}`)],
])('a damaged key file in %s gives a key or an IssuingError', async (_, inputs) => {
  const outcomes = new Set<string>();
  const property = fc.asyncProperty(inputs, async (content) => {
    try {
      outcomes.add((await readKeyFile(content, async () => 'secret')).keys[0].type);
    } catch (error) {
      if (!(error instanceof IssuingError)) throw error;
      outcomes.add('refused');
    }
  });
  await fc.assert(property, runs(100));
  expect(outcomes).toEqual(new Set(['private', 'refused']));
});
