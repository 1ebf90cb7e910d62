import { Authority } from '../issuing/testing/pki.js';
import { readMetadata } from './read.js';
import {
  ENVELOPED,
  groupXml,
  idOf,
  providerXml,
  publisher,
  RSA_SHA256,
  signed,
  validFor,
} from './testing/metadata.js';

const stranger = Authority.root('cn=Federation', { key: 'rsa' });
const plain = groupXml([providerXml('kent')], validFor(24));
const good = signed(plain);
const [signature] = /<ds:Signature.*<\/ds:Signature>/s.exec(good);
const intruder = providerXml('intruder');
const DSIG = 'http://www.w3.org/2000/09/xmldsig#';

const read = (xml: string, signers = [publisher]) =>
  readMetadata(
    Buffer.from(xml),
    signers.map(({ certificate }) => certificate.publicKey),
  ).providers;

test.each([
  ['a reference to the root', good],
  ['a reference to the whole document', signed(plain, { isEmptyUri: true })],
  ['one signed entity', signed(providerXml('kent'))],
  ['Windows line ends and a byte-order mark', `\uFEFF${good.replaceAll('\n', '\r\n')}`],
  ['a comment that splits a scope', good.replace('>kent.example<', '>kent<!---->.example<')],
  [
    'an entity hidden in the Signature',
    good.replace('</ds:Signature>', `<ds:Object>${intruder}</ds:Object>$&`),
  ],
  ['an entity hidden in a comment', good.replace('</ds:Signature>', `$&<!--${intruder}-->`)],
])('reads just what was signed, given %s', (_, xml) => {
  expect(read(xml)).toMatchObject([
    { entityId: idOf('kent'), scopes: { literals: ['kent.example'] } },
  ]);
});

test('accepts any of several signers, for a key rollover', () => {
  expect(read(good, [Authority.root(), stranger, publisher])).toHaveLength(1);
});

test.each([
  ['no signature', plain, 'it is not signed'],
  ['an empty root', groupXml([]), 'it is not signed'],
  [
    'another key, offered in KeyInfo',
    signed(plain, { by: stranger }),
    'not made by the configured',
  ],
  ['a changed endpoint', good.replace('/sso', '/other'), 'altered'],
  ['a longer life', good.replace(/validUntil="\d+/, 'validUntil="2999'), 'altered'],
  ['an added entity', good.replace('</EntitiesDescriptor>', `${intruder}$&`), 'altered'],
  ['an instruction that splits a scope', good.replace('>kent.', '>kent<?x?>.'), 'altered'],
  ['a rebound prefix', good.replace('<shibmd:Scope', '$& xmlns:shibmd="urn:x"'), 'altered'],
  ['a second signature', good.replace(signature, signature + signature), 'altered'],
  ['an entity before the signature', good.replace(signature, intruder + signature), 'not signed'],
  ['a second root', good + intruder, 'not well-formed'],
  ['a download cut short', good.slice(0, -30), 'not well-formed'],
  ['the signed root inside another', groupXml([good, intruder]), 'not signed'],
  [
    'its signature moved to an outer root',
    groupXml([signature, good.replace(signature, ''), intruder], 'ID="outer"'),
    'not the root element',
  ],
  [
    'an outer root with the same ID',
    groupXml([signature, good.replace(signature, ''), intruder], 'ID="root"'),
    'altered',
  ],
  ['a signature over one entity', signed(plain, { targets: ['/*/*[@entityID]'] }), 'not the root'],
  ['two references', signed(plain, { targets: ['/*', '/*'] }), 'exactly one ds:Reference'],
  [
    'two SignedInfos',
    good.replace(/<ds:SignedInfo.*<\/ds:SignedInfo>/s, '$&$&'),
    'exactly one ds:SignedInfo',
  ],
  ['a changed digest', good.replace('<ds:DigestValue>', '$&AAAA'), 'not made by the configured'],
  ['an empty signature value', good.replace(/(<ds:SignatureValue>)[^<]+/, '$1'), 'not made by'],
  ['a SHA-1 signature', signed(plain, { method: `${DSIG}rsa-sha1` }), 'rsa-sha1"; only'],
  ['a SHA-1 digest', signed(plain, { digest: `${DSIG}sha1` }), '#sha1"; only'],
  ['an HMAC', good.replace(RSA_SHA256, RSA_SHA256.replace('rsa', 'hmac')), 'hmac-sha256"; only'],
  ['other transforms', signed(plain, { transforms: [ENVELOPED] }), 'its transforms'],
  [
    'inclusive canonicalisation',
    signed(plain, { transforms: [ENVELOPED, 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315'] }),
    'in place of exclusive',
  ],
  ['a DOCTYPE', `<!DOCTYPE x [<!ENTITY a "b">]>${good}`, 'DOCTYPE'],
  ['a time that has passed', signed(groupXml([intruder], validFor(-1))), 'it expired at'],
])('refuses %s', (_, xml, reason) => {
  expect(() => read(xml)).toThrow(reason);
});
