import { afterEach, describe, expect, test } from '@jest/globals';
import { DAY, HOUR } from '../src/issuing/testing/pki.js';
import { toPem } from '../src/x509/armour.js';
import { compareLists } from '../src/x509/revocation-list.js';
import { isSignedBy } from '../src/x509/signed.js';
import { ANN, BOB, ca, issuerDesk, SIGNER, SOA, soa } from './support/issuer.js';
import { cleanUp } from './support/scratch.js';

afterEach(cleanUp);

const [ann, bob] = [soa.issue(ANN, ['Staff']), soa.issue(BOB, ['Staff'])];
const PUBLISHED = { 'acs/ann.ace': ann.der, 'acs/bob.ace': bob.der, 'copy.ace': ann.der };
const LIST = [...SIGNER, '--revocation-list', 'soa.acrl'];

describe('deleting', () => {
  test.each([
    ['file', ['copy.ace']],
    ['serial', ['--serial', `0${ann.serial}`.toUpperCase().replace(/..(?!$)/g, '$&:')]],
  ])('takes one certificate by %s', async (_, args) => {
    const desk = issuerDesk(PUBLISHED);
    const { code } = await desk.run(['ac', 'revoke', ...args, '--from', 'acs']);
    expect([code, desk.names('acs')]).toEqual([0, ['bob.ace']]);
  });

  test('fails if it finds nothing to delete', async () => {
    const desk = issuerDesk(PUBLISHED);
    const { code, stdout } = await desk.run(['ac', 'revoke', '--serial', '99', '--from', 'acs']);
    expect([code, stdout]).toEqual([1, 'Found no certificate 99 to delete\n']);
  });

  test('does not guess between two issuers that use one serial', async () => {
    const desk = issuerDesk({
      'acs/a.ace': soa.issue(ANN, ['Staff'], { serial: 7n }).der,
      'acs/b.ace': ca.issue(BOB, ['Staff'], { serial: 7n }).der,
    });
    const { code } = await desk.run(['ac', 'revoke', '--serial', '7', '--from', 'acs']);
    expect([code, desk.names('acs')]).toEqual([2, ['a.ace', 'b.ace']]);
  });
});

describe('the revocation list', () => {
  test('gathers what the file and the location revoke, and goes to both', async () => {
    const desk = issuerDesk(PUBLISHED);
    await desk.run(['ac', 'revoke', 'copy.ace', ...LIST]);
    await desk.run(['ac', 'revoke', '--serial', bob.serial, ...SIGNER, '--publish', 'lists']);
    await desk.run(['ac', 'revoke', '--serial', 'ff', ...LIST, '--publish', 'lists']);

    const [list] = desk.read('soa.acrl').revocationLists;
    expect([...list.revoked.keys()].sort()).toEqual([ann.serial, bob.serial, 'ff']);
    expect(isSignedBy(list, soa.certificate.publicKey)).toBe(true);
    expect(desk.read(`lists/${desk.names('lists').join()}`).revocationLists[0].der).toEqual(
      list.der,
    );
  });

  test.each([
    ['stale', Date.now() - 9 * DAY],
    ['from a clock that is ahead', Date.now() + HOUR],
  ])('is renewed with its entries, lifetime and format when %s', async (_, thisUpdate) => {
    const old = soa.revoke([ann], { thisUpdate, nextUpdate: thisUpdate + 7 * DAY });
    const desk = issuerDesk({ 'soa.acrl': toPem('X509 CRL', old.der) });

    await desk.run(['ac', 'renew-list', ...LIST]);

    const [list] = desk.read('soa.acrl').revocationLists;
    expect(list.revoked).toEqual(old.revoked);
    expect(compareLists(list, old)).toBeGreaterThan(0);
    expect(list.nextUpdate - list.thisUpdate).toBe(7 * DAY);
    expect(list.nextUpdate).toBeGreaterThan(Date.now());
    expect(desk.bytes('soa.acrl').toString()).toMatch(/^-----BEGIN X509 CRL/);
  });

  test('starts empty only when asked to', async () => {
    const desk = issuerDesk();
    expect((await desk.run(['ac', 'renew-list', ...LIST])).code).toBe(2);
    expect(await desk.json(['ac', 'renew-list', ...LIST, '--create'])).toMatchObject({
      revoked: [],
    });
  });

  const ours = soa.revoke([bob]).der;
  const underOldKey = ca.certify(SOA).revoke([bob]).der;
  test.each([
    ['damaged', { 'soa.acrl': ours.subarray(0, 90) }, 'cut short'],
    ["another issuer's", { 'soa.acrl': ca.revoke([bob]).der }, 'something other than'],
    ["a CA's", { 'soa.acrl': soa.revoke([], { kind: 'public-key' }).der }, 'something other than'],
    [
      'bundled with a key',
      { 'soa.acrl': toPem('X509 CRL', ours) + soa.keyPem },
      'something other than',
    ],
    ['signed by another key', { 'soa.acrl': underOldKey }, 'was not signed by this key'],
    ['being updated', { 'soa.acrl': ours, '.soa.acrl.lock': '' }, 'another command is updating'],
    [
      "not the certificate's issuer's",
      { 'soa.acrl': ours, 'copy.ace': ca.issue(ANN, ['Staff']).der },
      'was issued by cn=Test Root',
    ],
    [
      'beyond the key usage',
      { 'soa.acrl': ours, 'soa.crt': ca.certify(SOA, { key: soa.key, uses: ['sign'] }).pem },
      'cRLSign',
    ],
  ])('is left alone if it is %s', async (_, files, message) => {
    const desk = issuerDesk({ ...PUBLISHED, ...files });

    const { code, stderr } = await desk.run(['ac', 'revoke', 'copy.ace', ...LIST]);

    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(desk.bytes('soa.acrl')).toEqual(Buffer.from(files['soa.acrl']));
  });

  test('is carried over to a new key when forced', async () => {
    const desk = issuerDesk({ 'soa.acrl': underOldKey });
    expect(await desk.json(['ac', 'renew-list', ...LIST, '--force'])).toMatchObject({
      revoked: [bob.serial],
    });
  });
});
