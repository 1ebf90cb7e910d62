import { Authority } from '../issuing/testing/pki.js';
import { providerOf } from './catalogue.js';
import { readMetadata } from './read.js';
import {
  groupXml,
  idOf,
  inHours,
  keyXml,
  providerKey,
  providerXml,
  validFor,
} from './testing/metadata.js';
import { MAX_NESTING, MAX_PART_CHARACTERS } from './xml.js';

const read = (xml: string | Buffer) => readMetadata(Buffer.from(xml), 'unsigned');
const first = (xml: string | Buffer) => providerOf(read(xml).providers[0]);
const kent = providerXml('kent');

test('reads a provider', () => {
  expect(first(kent)).toMatchObject({
    entityId: idOf('kent'),
    displayName: 'University of kent',
    signOnUrl: `${idOf('kent')}/sso`,
    logoutUrl: `${idOf('kent')}/logout`,
    signingCertificates: [providerKey.pem],
  });
});

test('takes keys for signing or for any use, but none for encryption and no issuer', () => {
  const [next, secret, issuer] = [Authority.root(), Authority.root(), Authority.root()];
  const [chain] = /<ds:X509Certificate>.*<\/ds:X509Certificate>/s.exec(keyXml(issuer));
  const keys =
    keyXml(providerKey).replace('</ds:X509Data>', `${chain}$&`) +
    keyXml(secret, 'use="encryption"') +
    keyXml(next, 'use="signing"');
  expect(first(providerXml('kent', { keys })).signingCertificates).toEqual([
    providerKey.pem,
    next.pem,
  ]);
});

const zürich = `<?xml version="1.0" encoding="UTF-8"?>\n${providerXml('uzh', { displayName: 'Zürich' })}`;
test.each([
  ['UTF-16', Buffer.from(`\uFEFF${zürich}`, 'utf16le')],
  ['Latin-1', Buffer.from(zürich, 'latin1')],
  ['blank lines first', `\r\n\r\n  ${zürich}`],
  ['other prefixes', zürich.replaceAll('mdui', 'x')],
  [
    'a certificate pasted with its armour',
    zürich.replace(/(<ds:X509Certificate>)[^<]+/, `$1${providerKey.pem}`),
  ],
])('reads a file with %s', (_, content) => {
  expect(first(content)).toMatchObject({
    displayName: 'Zürich',
    signingCertificates: [providerKey.pem],
  });
});

test.each([
  ['SAML 1 alone', kent.replace('2.0:protocol', '1.1:protocol'), 'does not support SAML 2.0'],
  ['no key', providerXml('kent', { keys: '' }), 'no readable X509Certificate'],
  ['a certificate cut short', kent.replace(/\n.*\n<\/ds:X509Cert/, '</ds:X509Cert'), 'no readable'],
  [
    'a script for an endpoint',
    kent.replace(`${idOf('kent')}/sso`, 'javascript:alert(1)'),
    'no SingleSignOn',
  ],
  ['no entity ID', kent.replace('entityID', 'id'), 'entityID is missing'],
  ['an expired entity', providerXml('kent', { attributes: validFor(-1) }), 'expired'],
  ['an expired role', providerXml('kent', { roleAttributes: validFor(-1) }), 'expired'],
  [
    'an expired group',
    groupXml([providerXml('kent', { attributes: validFor(1) })], validFor(-1)),
    'expired',
  ],
  [
    'a time without a date',
    providerXml('kent', { attributes: 'validUntil="23:59"' }),
    'is not a time',
  ],
  [
    'a faulty duration',
    providerXml('kent', { attributes: 'cacheDuration="6h"' }),
    'not a duration',
  ],
])('leaves out a provider with %s, and keeps the rest', (_, xml, reason) => {
  expect(read(groupXml([xml, providerXml('york')]))).toMatchObject({
    providers: [{ entityId: idOf('york') }],
    skipped: [expect.stringContaining(reason)],
  });
});

test.each([
  ['a service provider', kent.replaceAll('IDPSSO', 'SPSSO')],
  ['an entity in an extension', `<Extensions>${kent}</Extensions>`],
  ['an entity in another namespace', kent.replace('2.0:metadata', '2.0:other')],
])('passes over %s', (_, xml) => {
  expect(read(groupXml([xml]))).toMatchObject({ providers: [], skipped: [] });
});

test('gives each provider the shortest life above it', () => {
  const [soon, later] = [inHours(1), inHours(2)];
  const inner = groupXml([kent], `validUntil="${soon}" cacheDuration="PT30M"`);
  const york = providerXml('york', { attributes: validFor(3) });
  expect(
    read(groupXml([inner, york], `validUntil="${later}" cacheDuration="P0Y0M0DT6H0M0.000S"`)),
  ).toMatchObject({
    validUntil: Date.parse(later),
    cacheDuration: 1_800_000,
    providers: [
      { validUntil: Date.parse(soon), cacheDuration: 1_800_000 },
      { validUntil: Date.parse(later), cacheDuration: 21_600_000 },
    ],
  });
});

test.each([
  ['nothing', '', 'not well-formed'],
  ['a web page', '<html><body/></html>', 'its root is "html"'],
  ['a huge namespace', groupXml([`<a xmlns:b="${'x'.repeat(1025)}"/>`]), 'a namespace in it'],
  ['deep nesting', groupXml(['<a>'.repeat(MAX_NESTING)]), 'nested more than'],
  [
    'a huge entity',
    providerXml('kent', { ui: `<a>${'x'.repeat(999)}</a>`.repeat(MAX_PART_CHARACTERS / 900) }),
    'longer than',
  ],
  ['a huge comment', groupXml([`<!--${'x'.repeat(MAX_PART_CHARACTERS * 1.1)}-->`]), 'longer than'],
])('refuses %s', (_, xml, reason) => {
  expect(() => read(xml)).toThrow(reason);
});

describe('scopes', () => {
  const pattern = (source: string) => `<shibmd:Scope regexp="true">${source}</shibmd:Scope>`;
  test.each([
    [{}, 'kent.example', true],
    [{}, 'KENT.example', false],
    [{}, 'cs.kent.example', false],
    [{}, 'kentxexample', false],
    [{ scopes: '<shibmd:Scope/>' }, '', false],
    [{ scopes: '' }, 'kent.example', false],
    [{ extensions: '<shibmd:Scope> other.example </shibmd:Scope>' }, 'other.example', true],
    [{ scopes: pattern('.+\\.kent\\.example') }, 'cs.kent.example', true],
    [{ scopes: pattern('^.+\\.kent\\.example$') }, 'cs.kent.example', true],
    [{ scopes: pattern('.+\\.kent\\.example') }, 'cs.kent.example.org', false],
    [{ scopes: pattern('.+\\.kent\\.example') }, 'york.example@cs.kent.example', false],
    [{ scopes: pattern('kent|york') }, 'kentish', false],
    [{ scopes: pattern('kent)|(york') }, 'kentish', false],
  ])('%j covers %j: %s', (options, scope, expected) => {
    expect(first(providerXml('kent', options)).allowsScope(scope)).toBe(expected);
  });

  test('a pattern that would never finish is cut off, and what was known stays', () => {
    const { allowsScope } = first(providerXml('kent', { scopes: pattern('(a+)+') }));
    expect(allowsScope('aa')).toBe(true);
    for (let n = 0; n < 1000; n++) expect(allowsScope(`${'a'.repeat(200)}-${n}`)).toBe(false);
    expect(allowsScope('aa')).toBe(true);
  });
});
