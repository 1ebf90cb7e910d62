import { generateKeyPairSync, sign } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { Authority, DAY, HOUR } from '../../issuing/testing/pki.js';
import { Asn1 } from '../../x509/asn1.js';
import { readHoldings } from '../../x509/holdings.js';
import { loginPathStanding } from './login-path.js';
import { Pki } from './pki.js';
import { memoryDirectory, person, present, SOA, World } from './testing/world.js';

const world = new World();
const { ca, soa } = world;
const USER = person('User');
const user = world.person('User');
const staff = soa.issue(USER, ['Staff']);

const GRANTED = { reason: 'granted' };
const OUTAGE = { reason: 'repository-unavailable', roles: [] };
const refused = (why: string) => ({ reason: 'missing-role', discarded: [why] });

const hex = (text: string) => Buffer.from(text, 'hex');
const short = (tag: number, content: Buffer) =>
  Buffer.concat([Buffer.from([tag, content.length]), content]);
/** BER of indefinite length. */
const open = (tag: number, ...parts: Buffer[]) =>
  Buffer.concat([Buffer.from([tag, 0x80]), ...parts, hex('0000')]);
const fieldsOf = ({ signedBytes }) => Asn1.parse(signedBytes).children.map(({ bytes }) => bytes);

/** Signs fields as other software might, without the code that issues our own. */
function seal(fields: Buffer[], key, digest = 'sha256', algorithm = fields[3]) {
  const body = open(0x30, ...fields);
  const bits = Buffer.concat([hex('00'), sign(digest, body, key)]);
  const signature = Buffer.concat([Buffer.from([3, 0x82, bits.length >> 8, bits.length]), bits]);
  return open(0x30, body, algorithm, signature);
}

function idOf({ certificate }: Authority) {
  const [, serial, , issuer] = fieldsOf(certificate);
  return open(0xa0, open(0x30, open(0xa4, issuer)), serial);
}

describe('signatures', () => {
  const ec = (namedCurve: string) => generateKeyPairSync('ec', { namedCurve }).privateKey;
  const dsa = () => generateKeyPairSync('dsa', { modulusLength: 1024, divisorLength: 160 });

  test.each([
    ['P-521', () => ec('P-521'), 'sha512', '2a8648ce3d040304'],
    ['brainpool', () => ec('brainpoolP256r1'), 'sha256', '2a8648ce3d040302'],
    ['ECDSA with SHA-3', () => ec('P-256'), 'sha3-256', '60864801650304030a'],
    ['RSA with SHA-3', () => 'rsa', 'sha3-512', '608648016503040310'],
    ['DSA', () => dsa().privateKey, 'sha256', '608648016503040302'],
    ['Ed448', () => generateKeyPairSync('ed448').privateKey, null, '2b6571'],
  ])('%s, in BER', async (_name, makeKey, digest, oid) => {
    const signer = ca.certify(SOA, { key: makeKey() });
    const fields = fieldsOf(staff).with(3, open(0x30, short(6, hex(oid))));
    const engine = world.engine({ pki: { certificates: [signer.pem] } });

    expect(await present(engine, USER, [seal(fields, signer.key, digest)])).toMatchObject(GRANTED);
  });

  test('a version 1 certificate is a CA only as a trust anchor', async () => {
    const asVersion1 = ({ certificate }: Authority, { key }: Authority) => {
      const fields = fieldsOf(certificate).slice(1, -1);
      return seal(fields, key, 'sha256', fields[1]);
    };
    const middle = ca.certify(ca.dn.text);
    const certificates = [asVersion1(middle, ca), middle.certify(SOA, { key: soa.key }).pem];
    const under = (pki) => present(world.engine({ pki }), USER, [staff]);

    expect(await under({ trustAnchors: [asVersion1(ca, ca)] })).toMatchObject(GRANTED);
    expect(await under({ certificates })).toMatchObject(refused('untrusted-signer'));
  });
});

describe('a party named only by its certificate', () => {
  const toSerial = seal(fieldsOf(staff).with(1, open(0x30, idOf(user))), soa.key);
  const fromSerial = seal(fieldsOf(staff).with(2, open(0xa0, idOf(soa))), soa.key);
  const stale = { thisUpdate: Date.now() - 2 * DAY, nextUpdate: Date.now() - DAY };

  test.each([
    ['holder', toSerial],
    ['issuer', fromSerial],
  ])('%s: a stale list of its CA is an outage', async (_name, certificate) => {
    const revocationLists = [ca.revoke([], { ...stale, kind: 'public-key' }).der];
    const doubting = world.engine({ pki: { revocationLists } });

    expect(await present(world.engine(), USER, [certificate])).toMatchObject(GRANTED);
    expect(await present(doubting, USER, [certificate])).toMatchObject(OUTAGE);
  });

  test('a holder whose certificate is revoked gets nothing', async () => {
    const revocationLists = [ca.revoke([user.certificate], { kind: 'public-key' }).der];
    const engine = world.engine({ pki: { revocationLists } });
    expect(await present(engine, USER, [toSerial])).toMatchObject(refused('other-holder'));
  });

  test('an SOA is found in the directory, whose absence is an outage', async () => {
    const directory = memoryDirectory([soa.certificate]);
    const engine = world.engine({ pki: { certificates: [] }, directory });

    expect(await present(engine, USER, [fromSerial])).toMatchObject(GRANTED);
    directory.isDown = true;
    expect(await present(engine, USER, [fromSerial])).toMatchObject(OUTAGE);
  });
});

describe('several keys under one name', () => {
  const later = { thisUpdate: Date.now() - HOUR / 2 };
  const rekeyed = ca.certify(SOA);

  test.each([
    ['another key’s later list leaves it revoked', rekeyed, refused('revoked')],
    ['the same key’s later list restores it', soa, GRANTED],
  ])('%s', async (_name, signer, expected) => {
    const revocationLists = [soa.revoke([staff]).der, signer.revoke([], later).der];
    const pki = { certificates: [soa.pem, rekeyed.pem], revocationLists };
    expect(await present(world.engine({ pki }), USER, [staff])).toMatchObject(expected);
  });

  test('a revoked CA key cannot clear itself with a later list', async () => {
    const stolen = ca.certify(ca.dn.text, { pathLength: Infinity });
    const impostor = stolen.certify(SOA);
    const revocationLists = [
      ca.revoke([stolen.certificate], { kind: 'public-key' }).der,
      stolen.revoke([], { ...later, kind: 'public-key' }).der,
    ];
    const certificates = [soa.pem, stolen.pem, impostor.pem];
    const engine = world.engine({ pki: { certificates, revocationLists } });

    const forged = impostor.issue(USER, ['Staff']);
    expect(await present(engine, USER, [forged])).toMatchObject(refused('untrusted-signer'));
    expect(await present(engine, USER, [staff])).toMatchObject(GRANTED);
  });

  test('the checks of a shared path do not use up the limit', async () => {
    const middles = Array.from({ length: 6 }, () => ca.certify('cn=CA', { pathLength: 0 }));
    const signer = middles[5].certify(SOA);
    const pki = {
      certificates: [signer, ...middles].map(({ pem }) => pem),
      revocationLists: [signer, middles[5], ca].map((each) => each.revoke([]).der),
    };
    const others = Array.from({ length: 60 }, () => signer.issue(USER, ['Student']));
    const presented = [...others, signer.issue(USER, ['Staff'])];

    expect(await present(world.engine({ pki }), USER, presented)).toMatchObject(GRANTED);
  });
});

test('a web of large certificates meets the limit, and spares the short chains', async () => {
  const people = Array.from({ length: 8 }, (_, index) => world.person(`P${index}`));
  const excluded = Array.from({ length: 100 }, (_, index) => person(`X${index}`));
  const options = { delegationSteps: Infinity, excluded };
  const web = people.flatMap((from) =>
    [...people, user].map((to) => from.issue(to, ['Researcher'], options)),
  );
  const roots = people.map((to) => soa.issue(to, ['Researcher'], { ...options, excluded: [USER] }));
  const engine = world.engine({ directory: memoryDirectory([staff, ...roots, ...web]) });

  expect(await present(engine, USER, [], { pull: true })).toMatchObject({
    roles: ['Staff'],
    discarded: expect.arrayContaining(['limit-exceeded']),
  });
});

test('a login’s lists come from the directory, and are still missed after a reload', async () => {
  const directory = memoryDirectory([ca.revoke([user.certificate], { kind: 'public-key' })]);
  const old = ca.revoke([], { kind: 'public-key', thisUpdate: Date.now() - 2 * HOUR });
  const options = { revocationLists: [old.der] };
  const previous = new Pki(options);
  const reasonUnder = async (pki: Pki) =>
    (await loginPathStanding([user.certificate, ca.certificate], pki, directory)).fault?.reason;

  expect(await reasonUnder(previous)).toBe('revoked');
  directory.isDown = true;
  expect(await reasonUnder(new Pki({ ...options, previous }))).toBe('cannot-check');
});

describe('encodings', () => {
  test.each([
    ['0c03c3ab41', 'ëA'],
    ['1402eb41', 'ëA'],
    ['1e0400eb0041', 'ëA'],
    ['1c080001004100000041', '\u{10041}A'],
    ['2c800402c3ab0401410000', 'ëA'],
  ])('the string %s is %s', (encoded, text) => {
    expect(Asn1.parse(hex(encoded)).text).toBe(text);
  });

  test.each([
    ['an object identifier is malformed', 3, open(0x30, hex(`06830f4240${'01'.repeat(1e6)}`))],
    ['it has more than 20000 parts', 6, open(0x30, hex('0500'.repeat(20_000)))],
  ])('a huge value is refused because %s', (message, index, field) => {
    const fields = fieldsOf(staff);
    const certificate = seal(fields.with(index, field), soa.key, 'sha256', fields[3]);
    expect(() => readHoldings(certificate)).toThrow(message);
  });
});
