import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { dnFromRdns } from '../names/dn.js';
import { parseDn } from '../names/parse-dn.js';
import { runs } from '../text/testing/runs.js';
import { Asn1 } from '../x509/asn1.js';
import { parseCertificate } from '../x509/certificate.js';
import { Attribute } from '../x509/oids.js';
import { isSignedBy } from '../x509/signed.js';
import * as der from './der.js';
import { encodeDn } from './names.js';
import { nextSerial } from './signer.js';
import { Authority } from './testing/pki.js';

const ANN = 'cn=Ann,o=Example,c=GB';
const ca = Authority.root();
const soa = ca.certify('cn=SOA,o=Example,c=GB');
const newKey = (type, options = {}) => generateKeyPairSync(type, options).privateKey;

describe('DER', () => {
  test.each([
    ['zero', der.integer(0), '020100'],
    ['an integer with its top bit set', der.integer(128), '02020080'],
    ['an OID', der.oid('2.999.16384'), '06058837818000'],
    ['a set', der.setOf([der.integer(256), der.integer(2)]), '310702010202020100'],
    ['the longest short length', der.octets(Buffer.alloc(127)).subarray(0, 2), '047f'],
    ['the shortest long length', der.octets(Buffer.alloc(128)).subarray(0, 3), '048180'],
    ['a country', encodeDn(parseDn('c=GB')), '300d310b3009060355040613024742'],
  ])('writes %s', (_, bytes, hex) => expect(bytes.toString('hex')).toBe(hex));

  test.each([
    ['2049-12-31T23:59:59.900Z', '491231235959Z'],
    ['2050-01-01T00:00:00Z', '20500101000000Z'],
  ])('writes the time %s as %s', (time, digits) => {
    expect(Asn1.parse(der.time(Date.parse(time))).content.toString()).toBe(digits);
  });
});

describe('attribute certificates', () => {
  test.each([
    ['rsa-sha256', 'rsa', false],
    ['rsa-pss-sha256', 'rsa', true],
    ['rsa-pss-sha512', newKey('rsa-pss', { modulusLength: 2048, hashAlgorithm: 'sha512' }), false],
    ['ecdsa-sha256', 'ec', true],
    ['ecdsa-sha384', newKey('ec', { namedCurve: 'P-384' }), false],
    ['ed25519', 'ed25519', false],
    ['ed448', newKey('ed448'), false],
  ])('are signed with %s', (algorithm, key, pss) => {
    const signer = ca.certify('cn=Signer', { key }).using({ pss });
    const issued = signer.issue(ANN, ['Staff']);
    expect(issued.algorithm.name).toBe(algorithm);
    expect(isSignedBy(issued, signer.certificate.publicKey)).toBe(true);
  });

  test('read back as they were asked for', () => {
    const text = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 20 });
    const rdn = fc.record({ type: fc.constantFrom('cn', 'c', 'dc', 'uid', '1.2.3'), value: text });
    const request = fc.record({
      holder: fc
        .array(fc.array(rdn, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 4 })
        .map(dnFromRdns),
      oid: fc.constantFrom(Attribute.permisRole, Attribute.group, Attribute.vomsFqan, '1.2.3.4'),
      values: fc.uniqueArray(text, { minLength: 1, maxLength: 4 }),
      delegationSteps: fc.constantFrom(0, 1, 2, 129, Infinity),
      noAssertion: fc.boolean(),
    });
    const readsBack = fc.property(request, ({ holder, oid, values, ...terms }) => {
      const issued = soa.issue(ANN, { [oid]: values }, { holder, ...terms });
      expect(issued).toMatchObject({ ...terms, unknownCriticalExtensions: [] });
      expect(issued.holder.dn.key).toBe(holder.key);
      expect(issued.attributes.get(oid).toSorted()).toEqual(values.toSorted());
    });
    fc.assert(readsBack, runs(100));
  });

  test("keep the string types of the issuer's certificate", () => {
    const [utf8, printable] = [der.utf8String('SOA'), der.printableString('SOA')];
    const bytes = Buffer.from(soa.certificate.der);
    bytes.set(printable, bytes.indexOf(utf8));
    const signer = new Authority({ key: soa.key, certificate: parseCertificate(bytes) });

    for (const signed of [signer.issue(ANN, ['Staff']), signer.revoke([])]) {
      expect([signed.der.includes(printable), signed.der.includes(utf8)]).toEqual([true, false]);
    }
  });

  test('can be bound to a public-key certificate, and name a delegator', () => {
    const { certificate } = ca.certify(ANN);
    const issued = soa.issue(ANN, ['Staff'], {
      holder: { certificate, named: false },
      onBehalfOf: ca.dn,
    });
    expect(issued.holder).toEqual({
      dn: undefined,
      certificateId: { issuer: ca.dn, serial: certificate.serial },
    });
    expect(issued.onBehalfOf).toEqual(ca.dn);
  });
});

test('serials grow, and fit in the 20 bytes that RFC 5755 allows', () => {
  const serials = Array.from({ length: 1000 }, nextSerial);
  expect(serials.filter((serial, index) => serial <= (serials[index - 1] ?? 0n))).toEqual([]);
  expect(Asn1.parse(der.integer(serials[999])).content.length).toBeLessThanOrEqual(20);
});

test("Node's own reader accepts a server's certificate under an intermediate", () => {
  const intermediate = ca.certify('cn=Servers', { pathLength: 0 });
  const hosts = ['localhost', '127.0.0.1', '2001:db8::1'];
  const [issuer, server] = [intermediate, intermediate.certify('cn=www', { hosts })].map(
    ({ pem }) => new X509Certificate(pem),
  );

  expect([
    issuer.ca,
    server.ca,
    server.checkIssued(issuer),
    server.verify(issuer.publicKey),
  ]).toEqual([true, false, true, true]);
  expect([server.checkHost(hosts[0]), server.checkIP(hosts[1]), server.checkIP(hosts[2])]).toEqual(
    hosts,
  );
});
