import fc from 'fast-check';
import { readMetadata } from '../../src/federation/read.js';
import {
  EXCLUSIVE,
  groupXml,
  idOf,
  providerXml,
  publisher,
} from '../../src/federation/testing/metadata.js';
import { randomXml } from '../../src/federation/testing/random-xml.js';
import { Authority } from '../../src/issuing/testing/pki.js';
import { cleanUp } from '../support/scratch.js';
import { signatureTemplate, signWithXmlsec } from './xmlsec.js';

afterEach(cleanUp);

const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const awkward = [
  ...fc.sample(randomXml, { seed: 14, numRuns: 200 }),
  '<Z:e xmlns:Z="urn:a" xmlns:a="urn:ab" a:a="" Z:z="" Ａ="" 𐀀=""/>',
].join('');
const kent = providerXml('kent', {
  displayName: 'Université <![CDATA[<K&nt>]]> 大学',
  extensions: awkward,
});

test.each([
  ['RSA with SHA-256', {}],
  ['the whole document', { uri: '' }],
  ['comments', { canonicalisation: `${EXCLUSIVE}WithComments` }],
  ['comments and the whole document', { uri: '', canonicalisation: `${EXCLUSIVE}WithComments` }],
  ['inclusive prefixes', { prefixes: ['a', 'mdui', 'unused'] }],
  ['an inclusive default namespace', { prefixes: ['#default', 'b'] }],
  ['RSA with SHA-512', { method: `${MORE}rsa-sha512`, digest: `${MORE}sha384` }],
  ['ECDSA', { method: `${MORE}ecdsa-sha256`, signer: Authority.root() }],
])(
  'verifies what xmlsec1 signs: %s',
  (_, { signer = publisher, ...options }: { signer?: Authority }) => {
    const root = groupXml(['<?first?>', signatureTemplate(options), kent], 'ID="root"');
    const signed = signWithXmlsec(`<?style a?><!-- a -->${root}<!-- z --><?end?>`, signer);
    const keys = [signer.certificate.publicKey];
    expect(readMetadata(signed, keys).providers).toMatchObject([
      { entityId: idOf('kent'), displayName: 'Université <K&nt> 大学' },
    ]);
    const altered = Buffer.from(signed.toString().replace('/sso', '/ssp'));
    expect(() => readMetadata(altered, keys)).toThrow('altered');
  },
);
