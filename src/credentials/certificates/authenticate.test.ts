import { generateKeyPairSync } from 'node:crypto';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { Authority, DAY, HOUR } from '../../issuing/testing/pki.js';
import { SITE } from '../../policy/testing/policy-xml.js';
import { memoryDirectory, person, present, SOA, World } from './testing/world.js';

const world = new World();
const { ca, soa } = world;
const USER = person('User');
const staff = soa.issue(USER, ['Staff']);

const GRANTED = { reason: 'granted', discarded: [] };
const refused = (why: string) => ({ reason: 'missing-role', roles: [], discarded: [why] });
const OUTAGE = { reason: 'repository-unavailable', roles: [], discarded: ['cannot-check'] };

afterEach(() => void jest.restoreAllMocks());

/** Presents a certificate that the last of these signed, with only them at hand. */
function signedVia(path: Authority[], pki = {}) {
  const engine = world.engine({ pki: { certificates: path.map(({ pem }) => pem), ...pki } });
  return present(engine, USER, [path.at(-1).issue(USER, ['Staff'])]);
}

describe('signatures', () => {
  const rsa = ca.certify(SOA, { key: 'rsa' });

  test.each([
    ['RSA with SHA-512', rsa.using({ digest: 'sha512' })],
    ['RSA-PSS with SHA-384', rsa.using({ pss: true, digest: 'sha384' })],
    ['ECDSA with SHA-384', soa.using({ digest: 'sha384' })],
    ['Ed25519', ca.certify(SOA, { key: 'ed25519' })],
  ])('%s is accepted', async (_name, signer) => {
    expect(await signedVia([signer])).toMatchObject(GRANTED);
  });

  test('SHA-1 is refused by naming the option that allows it, anywhere on the path', async () => {
    for (const signer of [
      rsa.using({ digest: 'sha1' }),
      ca.using({ digest: 'sha1' }).certify(SOA),
    ]) {
      expect(await signedVia([signer])).toMatchObject({
        ...refused('weak-algorithm'),
        details: expect.stringContaining('pki.allowSha1'),
      });
      expect(await signedVia([signer], { allowSha1: true })).toMatchObject(GRANTED);
    }
  });

  test('no change to any one byte leaves a certificate valid', async () => {
    const engine = world.engine();
    for (let index = 0; index < staff.der.length; index++) {
      const altered = Buffer.from(staff.der);
      altered[index] ^= 0x01;
      expect([index, (await present(engine, USER, [altered])).roles]).toEqual([index, []]);
    }
  });
});

describe('the issuer’s certificate path', () => {
  const intermediate = ca.certify('cn=Intermediate', { pathLength: 0 });
  const nested = intermediate.certify('cn=Nested', { pathLength: 0 });
  const shortKey = generateKeyPairSync('rsa', { modulusLength: 512 }).privateKey;
  const endEntity = ca.certify(person('Mallory'));
  const lapsed = ca.certify('cn=Lapsed', { pathLength: 0, notAfter: Date.now() - DAY });

  test('may pass through an intermediate CA', async () => {
    expect(await signedVia([intermediate, intermediate.certify(SOA)])).toMatchObject(GRANTED);
  });

  test.each([
    ['it is not a CA', [endEntity, endEntity.certify(SOA)]],
    ['it allows fewer CAs below it', [intermediate, nested, nested.certify(SOA)]],
    ['only 512 bits', [ca.certify(SOA, { key: shortKey })]],
    ['it ended at', [lapsed, lapsed.certify(SOA)]],
    ['no trusted certificate of cn=Intermediate', [intermediate.certify(SOA)]],
    [`no trusted certificate of cn=SOA`, [Authority.root(SOA)]],
    ['its key is not for signing', [ca.certify(SOA, { uses: ['signRevocationLists'] })]],
  ])('is refused when %s', async (detail, path) => {
    expect(await signedVia(path)).toMatchObject({
      ...refused('untrusted-signer'),
      details: expect.stringContaining(detail),
    });
  });

  test('is refused when a CA has revoked part of it', async () => {
    const signer = intermediate.certify(SOA);
    const lists = [ca.revoke([intermediate.certificate], { kind: 'public-key' }).der];

    const answer = await signedVia([intermediate, signer], { revocationLists: lists });

    expect(answer).toMatchObject(refused('untrusted-signer'));
  });

  test('may come from the directory, whose absence is then an outage', async () => {
    const directory = memoryDirectory([soa.certificate]);
    const engine = world.engine({ pki: { certificates: [] }, directory });

    expect(await present(engine, USER, [staff])).toMatchObject(GRANTED);
    directory.isDown = true;
    expect(await present(engine, USER, [staff])).toMatchObject(OUTAGE);
  });
});

describe('revocation lists', () => {
  const stale = { thisUpdate: Date.now() - 2 * DAY, nextUpdate: Date.now() - DAY };
  const forger = Authority.root(SOA);
  const withLists = (lists, certificate = staff) =>
    present(world.engine({ pki: { revocationLists: lists.map(({ der }) => der) } }), USER, [
      certificate,
    ]);

  test.each([
    ['one that names it', [soa.revoke([staff])], refused('revoked')],
    ['one that does not', [soa.revoke([])], GRANTED],
    ['a stale one', [soa.revoke([], stale)], OUTAGE],
    ['a stale one that names it', [soa.revoke([staff], stale)], refused('revoked')],
    ['a stale one with its successor', [soa.revoke([], stale), soa.revoke([])], GRANTED],
    ['a forged one alone', [forger.revoke([])], OUTAGE],
    ['a forged one beside the real one', [forger.revoke([staff]), soa.revoke([])], GRANTED],
    [
      'a forged later one that omits it',
      [forger.revoke([], { thisUpdate: Date.now() }), soa.revoke([staff])],
      refused('revoked'),
    ],
    ['another issuer’s with the same serial', [world.person('Ann').revoke([staff])], GRANTED],
  ])('%s', async (_name, lists, expected) => {
    expect(await withLists(lists)).toMatchObject(expected);
  });

  test('a stale list is no outage for a certificate that would give nothing anyway', async () => {
    const outsider = person('User', 'visitors');
    const engine = world.engine({ pki: { revocationLists: [soa.revoke([], stale).der] } });

    const answer = await present(engine, outsider, [soa.issue(outsider, ['Staff'])]);

    expect(answer.reason).toBe('missing-role');
  });

  test('a directory that might hold one is needed for a pushed certificate', async () => {
    const directory = Object.assign(memoryDirectory([soa.revoke([staff])]), { isDown: true });
    const engine = world.engine({ directory });

    expect(await present(engine, USER, [staff])).toMatchObject(OUTAGE);
    expect(await present(engine, USER, [staff], { target: SITE })).toMatchObject({
      reason: 'granted',
    });
    directory.isDown = false;
    expect(await present(engine, USER, [staff])).toMatchObject(refused('revoked'));
  });

  describe('for a certificate pulled from one of two repositories', () => {
    function besideOneHolding(lists) {
      const [first, second] = [memoryDirectory([staff]), memoryDirectory(lists)];
      const lookUp = async (dn) => {
        const { revocationLists, outages } = await second.lookUp(dn);
        return { ...(await first.lookUp(dn)), revocationLists, outages };
      };
      const engine = world.engine({ directory: { lookUp }, cacheSeconds: 0 });
      return (isDown: boolean) => {
        second.isDown = isDown;
        return present(engine, USER, [], { pull: true });
      };
    }

    test('the other is needed if it has been down from the start', async () => {
      const ask = besideOneHolding([soa.revoke([staff])]);

      expect(await ask(true)).toMatchObject(OUTAGE);
      expect(await ask(false)).toMatchObject(refused('revoked'));
      expect(await ask(true)).toMatchObject(OUTAGE);
    });

    test('the other is not needed once it has been seen to hold none', async () => {
      const ask = besideOneHolding([]);

      expect(await ask(true)).toMatchObject(OUTAGE);
      expect(await ask(false)).toMatchObject(GRANTED);
      expect(await ask(true)).toMatchObject(GRANTED);
    });
  });
});

test.each([
  ['www.example.ac.uk', [], GRANTED],
  ['*.example.ac.uk', [], GRANTED],
  [SITE, [], GRANTED],
  ['other.example.ac.uk', [], refused('other-target')],
  ['*.ac.uk', [], refused('other-target')],
  ['http://www.example.ac.uk', [], refused('other-target')],
  ['urn:example:web', [], refused('other-target')],
  ['urn:example:web', ['urn:example:web'], GRANTED],
])('a certificate targeted at %s, with target names %j', async (text, targetNames, expected) => {
  const targets = [{ kind: text.includes(':') ? 'uri' : 'dns', text }];
  const certificate = soa.issue(USER, ['Staff'], { targets });

  const answer = await present(world.engine({ pki: { targetNames } }), USER, [certificate]);

  expect(answer).toMatchObject(expected);
});

describe('a remembered answer', () => {
  const later = (milliseconds: number) =>
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + milliseconds);

  test('does not outlive a certificate', async () => {
    const engine = world.engine({ cacheSeconds: 86_400 });
    const brief = soa.issue(USER, ['Staff'], { notAfter: Date.now() + HOUR });

    expect(await present(engine, USER, [brief])).toMatchObject(GRANTED);
    later(2 * HOUR);
    expect(await present(engine, USER, [brief])).toMatchObject(refused('expired'));
  });

  test('does not outlive a revocation list', async () => {
    const list = soa.revoke([], { nextUpdate: Date.now() + HOUR });
    const engine = world.engine({ cacheSeconds: 86_400, pki: { revocationLists: [list.der] } });

    expect(await present(engine, USER, [staff])).toMatchObject(GRANTED);
    later(2 * HOUR);
    expect(await present(engine, USER, [staff])).toMatchObject(OUTAGE);
  });

  test('serves no other holder, site or time', async () => {
    const engine = world.engine();
    const targeted = [soa.issue(USER, ['Staff'], { targets: [{ kind: 'uri', text: SITE }] })];
    const yearsAgo = new Date('2020-01-01');

    expect(await present(engine, USER, targeted)).toMatchObject(GRANTED);
    expect((await present(engine, person('Other'), targeted)).roles).toEqual([]);
    expect((await present(engine, USER, targeted, { target: 'https://b.example' })).roles).toEqual(
      [],
    );
    expect((await present(engine, USER, targeted, { at: yearsAgo })).roles).toEqual([]);
  });
});
