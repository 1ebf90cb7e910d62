import { X509Certificate } from 'node:crypto';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { calloutRequest, envelope, xacmlRequest } from '../e2e/support/soap.js';
import { readListing } from './credentials/repositories/webdav-listing.js';
import { MetadataError } from './federation/errors.js';
import { readMetadata } from './federation/read.js';
import * as metadata from './federation/testing/metadata.js';
import { NameError } from './names/errors.js';
import { parseDn } from './names/parse-dn.js';
import { parseRequestTarget } from './names/request-target.js';
import { formatOrigin } from './names/url.js';
import { parsePolicy } from './policy/policy.js';
import { policyXml, SITE } from './policy/testing/policy-xml.js';
import { readQuery } from './service/soap/callout-query.js';
import { readRequest } from './service/soap/xacml-request.js';
import { MessageError } from './soap/document.js';
import { readEnvelope } from './soap/envelope.js';
import { xml } from './soap/markup.js';
import { isSigned, signed } from './soap/signature.js';
import { damagedFile, damagedText } from './text/testing/mutation.js';
import { runs } from './text/testing/runs.js';

/** `read` checks whatever it accepts. Both outcomes must occur, or the damage proves little. */
function readsOrRefuses(inputs, isRefusal: (error) => boolean, read: (input) => void, count = 200) {
  const outcomes = new Set<string>();
  const property = fc.property(inputs, (input) => {
    try {
      read(input);
      outcomes.add('read');
    } catch (error) {
      if (!isRefusal(error)) throw error;
      outcomes.add('refused');
    }
  });
  fc.assert(property, runs(count));
  expect(outcomes).toEqual(new Set(['read', 'refused']));
}
const is = (kind) => (error) => error instanceof kind;

test('a damaged request target is refused, or is forwarded in a form that means the same', () => {
  const targets = damagedText(
    '/a/%2e%2E/b;c=d/./caf%c3%a9//e.html?x=1&y=%20',
    'https://WWW.Example.ac.uk.:8443/a/../b/',
    'http://[2001:db8::1]:80?a',
    'http://xn--bcher-kva.example/0x7f.1',
  );
  readsOrRefuses(targets, is(NameError), (raw) => {
    const target = parseRequestTarget(raw);
    const { origin, path, search } = target;
    const forwarded = (origin ? formatOrigin(origin) : '') + path.encoded + search;
    expect(forwarded).toMatch(/^[!-~]+$/);
    expect(parseRequestTarget(forwarded)).toEqual(target);
  });
});

test('a damaged DN is refused, or has a text and a key that name it again', () => {
  const names = damagedText(
    'CN=Zo\\c3\\ab Straße + UID=zoe, OU="a, b"; OID.2.5.4.10=Example\\ ,c=GB',
    '/C=GB/O=Example/CN=host/www.example.ac.uk',
    '1.2.840.113549.1.9.1=#1603614062,cn=\\#Ｚ\u00adİǰ',
  );
  readsOrRefuses(names, is(NameError), (text) => {
    const dn = parseDn(text);
    expect(parseDn(dn.text)).toEqual(dn);
    expect(parseDn(dn.steps.toReversed().join(',')).key).toBe(dn.key);
  });
});

test('a damaged XACML request is refused, or asks about an action and a target', () => {
  const policy = parsePolicy(policyXml([{ target: '/' }]));
  const holds = [['eduPersonAffiliation', 'staff', 'shib:example.ac.uk']];
  const sample = xacmlRequest({ subject: 'cn=Ada', holds, target: SITE, args: { size: '1' } });
  readsOrRefuses(damagedFile(sample), is(MessageError), (content) => {
    const { action, target } = readRequest(readEnvelope(content).payload, () => [policy]);
    expect([action, target]).not.toContain('');
  });
});

test('a damaged call-out is refused, or asks about actions and a resource', () => {
  const evidence = { attributeCertificate: 'MAA=' };
  const sample = calloutRequest({ subject: 'cn=Ada', target: SITE, evidence, simple: true });
  readsOrRefuses(damagedFile(sample), is(MessageError), (content) => {
    const { actions, resource } = readQuery(readEnvelope(content));
    expect([actions[0].name, resource]).not.toContain('');
  });
});

test('a damaged WebDAV listing is refused, or names only what is in its own collection', () => {
  const response = (href, type = '') =>
    `<response><href>${href}</href><resourcetype>${type}</resourcetype></response>`;
  const members = response('http://server/a/b%20c.ace') + response('/a/cn=d/', '<collection/>');
  const sample = `<multistatus xmlns="DAV:">${response('/a/')}${members}</multistatus>`;
  const isRefusal = ({ message }) => message.startsWith('the answer is not a WebDAV listing');
  readsOrRefuses(damagedFile(sample), isRefusal, (content) => {
    const { files, collections } = readListing(['a'], content);
    for (const name of [...files, ...collections]) expect(name).toMatch(/^[^./][^/]*$/);
  });
});

const { publisher, groupXml, providerXml, publishedXml, validFor } = metadata;
const signers = [publisher.certificate.publicKey];
const aggregate = groupXml(
  [
    publishedXml('2020-01-01T00:00:00Z'),
    providerXml('kent', {
      attributes: 'cacheDuration="PT6H"',
      scopes: '<shibmd:Scope regexp="true">^.+\\.kent\\.example$</shibmd:Scope>',
    }),
  ],
  validFor(24 * 7),
);

test('damaged metadata is refused, or gives providers that can be reached', () => {
  readsOrRefuses(damagedFile(aggregate), is(MetadataError), (content) => {
    for (const { entityId, signOnUrl } of readMetadata(content, 'unsigned').providers) {
      expect(entityId).not.toBe('');
      expect(new URL(signOnUrl).protocol).toMatch(/^https?:$/);
    }
  });
});

test('metadata in an undeclared Russian code page is refused at its line', () => {
  const content = Buffer.from(providerXml('a', { displayName: '\xc8\xe2\xe0\xed' }), 'latin1');
  expect(() => readMetadata(content, 'unsigned')).toThrow(
    expect.objectContaining({ at: { line: 5, column: 1 } }),
  );
});

test('damaged signed metadata is refused, or says just what was signed', () => {
  const sample = metadata.signed(aggregate);
  const original = readMetadata(Buffer.from(sample), signers);
  readsOrRefuses(damagedFile(sample), is(MetadataError), (content) => {
    expect(readMetadata(content, signers)).toEqual(original);
  });
});

test('a damaged signed SOAP message is refused, or says just what was signed', async () => {
  const keys = { key: publisher.key, certificate: new X509Certificate(publisher.pem) };
  const { source } = await signed(
    '_1',
    { entityId: 'urn:test', keys: async () => keys },
    (signature) =>
      xml`<a:Answer xmlns:a="urn:a" ID="_1">${signature ?? ''}<a:Role of="ada">staff</a:Role></a:Answer>`,
  );
  const said = ({ tag, text, children }) => ({
    name: [tag.uri, tag.local, tag.attributes.of?.value, tag.attributes.ID?.value],
    text,
    children: children.filter((child) => child.tag.local !== 'Signature').map(said),
  });
  const sample = envelope(source);
  const original = said(readEnvelope(Buffer.from(sample)).payload);
  readsOrRefuses(damagedFile(sample), is(MessageError), (content) => {
    const { document, payload } = readEnvelope(content);
    if (isSigned(document, payload, signers)) expect(said(payload)).toEqual(original);
  });
});
