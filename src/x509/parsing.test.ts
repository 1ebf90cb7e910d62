import { describe, expect, test } from '@jest/globals';
import { FixedOffsetZone } from 'luxon';
import * as der from '../issuing/der.js';
import { Authority } from '../issuing/testing/pki.js';
import { toPem } from './armour.js';
import { Asn1 } from './asn1.js';
import { parseAttributeCertificate } from './attribute-certificate.js';
import { readHoldings } from './holdings.js';
import { parseRevocationList } from './revocation-list.js';
import { readTimeSpecification } from './time-specification.js';

const soa = Authority.root('cn=SOA,o=Example');
const certificate = soa.issue('cn=Zoë,o=Example', ['Staff'], {
  delegationSteps: 2,
  excluded: ['ou=x,o=Example'],
  targets: [{ kind: 'dns', text: 'www.example.ac.uk' }],
});
const pem = toPem('ATTRIBUTE CERTIFICATE', certificate.der);
const base64 = certificate.der.toString('base64');

/** BER with the long form of length, which DER forbids. */
const tlv = (tag: number, ...parts: (Buffer | number[])[]) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([tag, 0x82, content.length >> 8, content.length]), content]);
};
const sequence = (...parts) => tlv(0x30, ...parts);
const set = (...parts) => tlv(0x31, ...parts);
const tagged = (tag: number, ...parts) => tlv(0xa0 + tag, ...parts);
const integer = (value: number) => tlv(2, value > 127 ? [value >> 8, value & 255] : [value & 255]);

test.each([
  ['DER', certificate.der],
  ['base64', base64],
  ['wrapped base64', Buffer.from(base64.replace(/.{76}/g, '$&\r\n'))],
  ['PEM', pem],
  ['PEM on one line', pem.replaceAll('\n', ' ')],
  ['PEM after a remark and a key', `Zoë's role\n${soa.keyPem}${pem}`],
  ['PEM in UTF-16', Buffer.from(`\uFEFF${pem}`, 'utf16le')],
])('reads %s', (_name, content) => {
  const { attributeCertificates } = readHoldings(content);
  expect(attributeCertificates.map(({ serial }) => serial)).toEqual([certificate.serial]);
});

test.each([
  ['it is cut short', certificate.der.subarray(0, -1)],
  ['other bytes follow it', Buffer.concat([certificate.der, Buffer.from([0])])],
  ['its PEM block has no end', pem.slice(0, 200)],
  ['it is not DER, PEM or base64', 'not a certificate!'],
  ['it is empty', ''],
  [
    'it is cut short, or is not ASN.1',
    Array.from({ length: 100 }).reduce((at) => sequence(at), sequence()),
  ],
])('refuses it when %s', (message, content) => {
  expect(() => readHoldings(content)).toThrow(message);
});

describe('the room that a revocation list has', () => {
  const COUNT = 20_001;

  test('holds more entries than a certificate may have parts', () => {
    const [body, ...signature] = Asn1.parse(soa.revoke([certificate]).der).children;
    const fields = body.children.map(({ bytes }) => bytes);
    const entry = body.children[5].children[0].bytes;
    const entries = der.sequence(Buffer.alloc(COUNT * entry.length, entry));
    const list = der.sequence(
      der.sequenceOf(fields.with(5, entries)),
      ...signature.map(({ bytes }) => bytes),
    );
    expect([...parseRevocationList(list).revoked.keys()]).toEqual([certificate.serial]);
  });

  test('does not extend to its other fields', () => {
    const fields = Buffer.alloc(2 * COUNT, der.NULL);
    const [, ...signature] = Asn1.parse(certificate.der).children.map(({ bytes }) => bytes);
    expect(() => readHoldings(sequence(sequence(fields), ...signature))).toThrow('20000 parts');
  });
});

describe('the forms of holder and issuer', () => {
  const [body, ...signature] = Asn1.parse(certificate.der).children;
  const [version, holder, issuer, ...rest] = body.children;
  const holderName = holder.children[0].children[0].bytes;
  const issuerName = issuer.children[0].children[0].bytes;
  const base = [sequence(issuerName), integer(7)];
  const rebuilt = (...parties: Buffer[]) =>
    parseAttributeCertificate(
      sequence(
        sequence(version.bytes, ...parties, ...rest.map(({ bytes }) => bytes)),
        ...signature.map(({ bytes }) => bytes),
      ),
    );
  const NAMED = { dn: { text: 'cn=SOA,o=Example' } };
  const BY_SERIAL = { certificateId: { issuer: { text: 'cn=SOA,o=Example' }, serial: '7' } };

  test.each([
    ['v1Form', sequence(issuerName), NAMED],
    ['an implicit v2Form', tagged(0, sequence(issuerName)), NAMED],
    ['an explicit v2Form', tagged(0, sequence(sequence(issuerName))), NAMED],
    ['a base certificate alone', tagged(0, tagged(0, ...base)), BY_SERIAL],
    ['the same, explicit', tagged(0, sequence(tagged(0, sequence(...base)))), BY_SERIAL],
    ['both', tagged(0, sequence(issuerName), tagged(0, ...base)), { ...NAMED, ...BY_SERIAL }],
  ])('an issuer as %s', (_name, form, expected) => {
    expect(rebuilt(holder.bytes, form).issuer).toMatchObject(expected);
  });

  test.each([
    ['an implicit name', tagged(1, holderName), { dn: { text: 'cn=Zoë,o=Example' } }],
    ['an explicit name', tagged(1, sequence(holderName)), { dn: { text: 'cn=Zoë,o=Example' } }],
    ['a base certificate', tagged(0, ...base), { dn: undefined, ...BY_SERIAL }],
  ])('a holder as %s', (_name, form, expected) => {
    expect(rebuilt(sequence(form), issuer.bytes).holder).toMatchObject(expected);
  });
});

describe('a time specification', () => {
  const dayTime = (tag, hour) => tagged(tag, sequence(tagged(0, integer(hour))));
  const officeHours = tagged(0, set(sequence(dayTime(0, 9), dayTime(1, 17))));
  const implicitHours = tagged(0, sequence(tagged(0, tlv(0x80, [9])), tagged(1, tlv(0x80, [17]))));
  const weekdays = tagged(1, tlv(3, [1, 0b0111_1100]));
  const periodic = (...parts) => set(sequence(...parts));
  const MONDAY = '2027-03-01T';

  test.each([
    ['office hours', [periodic(officeHours)], `${MONDAY}09:00Z`, `${MONDAY}08:59Z`],
    ['implicit tags', [periodic(implicitHours)], `${MONDAY}16:59Z`, `${MONDAY}17:01Z`],
    ['its own zone', [periodic(officeHours), integer(-5)], `${MONDAY}21:00Z`, `${MONDAY}10:00Z`],
    ['notThisTime', [periodic(officeHours), tlv(1, [255])], `${MONDAY}08:00Z`, `${MONDAY}10:00Z`],
    ['weekdays', [periodic(officeHours, weekdays)], `${MONDAY}10:00Z`, '2027-02-28T10:00Z'],
    [
      'a day of some months',
      [periodic(tagged(1, set(integer(2))), tagged(3, set(integer(3))))],
      '2027-03-02T10:00Z',
      `${MONDAY}10:00Z`,
    ],
    ['a year', [periodic(tagged(4, set(integer(2027))))], `${MONDAY}10:00Z`, '2028-03-01T10:00Z'],
    [
      'an absolute start',
      [sequence(tagged(0, tlv(24, Buffer.from('20270301090000Z'))))],
      `${MONDAY}09:00Z`,
      `${MONDAY}08:59Z`,
    ],
  ])('with %s', (_name, parts, inside, outside) => {
    const times = readTimeSpecification(Asn1.parse(sequence(...parts)));
    const holds = (time) => times(Date.parse(time), FixedOffsetZone.utcInstance);
    expect([holds(inside), holds(outside)]).toEqual([true, false]);
  });

  test('is refused if part of it is not supported', () => {
    const secondWeek = sequence(periodic(tagged(2, set(integer(2)))));
    expect(() => readTimeSpecification(Asn1.parse(secondWeek))).toThrow('numbered weeks');
  });
});
