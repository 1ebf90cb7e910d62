import { readFileSync } from 'node:fs';
import { afterEach, expect, test } from '@jest/globals';
import { DAY } from '../src/issuing/testing/pki.js';
import { Attribute } from '../src/x509/oids.js';
import { isSignedBy } from '../src/x509/signed.js';
import { ROOT } from './support/cli.js';
import { ANN, issuerDesk, SIGNER, SOA, soa } from './support/issuer.js';
import { cleanUp } from './support/scratch.js';

afterEach(cleanUp);

const XML = readFileSync(`${ROOT}policies/campus.xml`, 'utf8').replace(/<!--.*-->/g, '<!-- é -->');
const SIGN = ['policy', 'sign', 'policy.xml', ...SIGNER];
const serialsOf = (listed) => listed.map(({ serial }) => serial).sort();

test('signs the XML as UTF-8, from the source of authority to itself', async () => {
  const saved = Buffer.from(XML.replace('UTF-8', 'ISO-8859-1'), 'latin1');
  const desk = issuerDesk({ 'policy.xml': saved });

  await desk.run([...SIGN, '--out', 'policy.ace']);

  const [signed] = desk.read('policy.ace').attributeCertificates;
  expect(signed.attributes.get(Attribute.permisPolicy)).toEqual([XML]);
  expect([signed.holder.dn.text, signed.issuer.dn.text]).toEqual([SOA, SOA]);
  expect(signed.notAfter).toBe(soa.certificate.notAfter);
  expect(isSignedBy(signed, soa.certificate.publicKey)).toBe(true);
});

test('signs no policy that has an error', async () => {
  const desk = issuerDesk({ 'policy.xml': XML.replace('<SOA ID="university"/>', '<SOA ID="x"/>') });

  const { code, stderr } = await desk.run([...SIGN, '--out', 'policy.ace']);

  expect([code, stderr]).toEqual([2, expect.stringMatching(/^policy\.xml:\d+:\d+: error/)]);
  expect(desk.names()).not.toContain('policy.ace');
});

test("publishing replaces the earlier version, and leaves the owner's other certificates", async () => {
  const earlier = soa.signPolicy(XML);
  const other = soa.signPolicy(XML.replace('example-university-web', 'library'));
  const role = soa.issue(SOA, ['Staff']);
  const desk = issuerDesk({
    'policy.xml': XML,
    'acs/1.ace': earlier.der,
    'acs/2.ace': other.der,
    'acs/3.ace': role.der,
  });

  const signed = await desk.json([...SIGN, '--publish', 'acs']);

  expect(signed.policy).toBe('example-university-web');
  expect(serialsOf(await desk.json(['ac', 'list', 'acs']))).toEqual(
    serialsOf([signed, other, role]),
  );
});

const notBefore = Date.now() - DAY;
const [first, second] = [soa.signPolicy(XML, { notBefore }), soa.signPolicy(XML, { notBefore })];

test.each([
  ['an earlier one of the same second', first, 'has a later version'],
  ['an expired one', soa.signPolicy(XML, { notAfter: notBefore }), 'can be published only from'],
  [
    'a future one',
    soa.signPolicy(XML, { notBefore: Date.now() + DAY }),
    'can be published only from',
  ],
  ['a role certificate', soa.issue(ANN, ['Staff']), 'is not a signed policy'],
])('the published policy is not replaced by %s', async (_, { der }, message) => {
  const desk = issuerDesk({ 'new.ace': der, 'acs/current.ace': second.der });

  const { code, stderr } = await desk.run(['policy', 'publish', 'new.ace', 'acs']);

  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(desk.names('acs')).toEqual(['current.ace']);
});

test('publishing twice changes nothing', async () => {
  const desk = issuerDesk({ 'new.ace': second.der });
  await desk.run(['policy', 'publish', 'new.ace', 'acs']);
  expect((await desk.run(['policy', 'publish', 'new.ace', 'acs'])).code).toBe(0);
  expect(serialsOf(await desk.json(['ac', 'list', 'acs']))).toEqual([second.serial]);
});
