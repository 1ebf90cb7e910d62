import { verify, type KeyObject } from 'node:crypto';
import { quote } from '../text/phrases.js';
import { Canonicaliser, type CanonicalOptions } from './canonical.js';
import { select, valueOf, wordsOf, type Element, type Name } from './tree.js';
import { refuse, type Tag, type XmlEvent } from './xml.js';

const ENVELOPED = 'http://www.w3.org/2000/09/xmldsig#enveloped-signature';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';

const DIGESTS = new Map([
  ['http://www.w3.org/2001/04/xmlenc#sha256', 'sha256'],
  [`${MORE}sha384`, 'sha384'],
  ['http://www.w3.org/2001/04/xmlenc#sha512', 'sha512'],
]);

const SIGNATURES = new Map<string, { keyType: string; digest: string }>(
  [...DIGESTS.values()].flatMap((digest) => [
    [`${MORE}rsa-${digest}`, { keyType: 'rsa', digest }],
    [`${MORE}ecdsa-${digest}`, { keyType: 'ec', digest }],
  ]),
);

/** What the signer vouches for: that the root, canonicalised in this way, has this digest. */
export interface Reference {
  /** Then processing instructions outside the root count too. */
  readonly isWholeDocument: boolean;
  readonly inclusivePrefixes: readonly string[];
  readonly algorithm: string;
  readonly digest: Buffer;
}

/**
 * Checks the root's Signature, given as a tree and as the events that made the tree.
 * KeyInfo is never looked at. @throws MetadataError
 */
export function verifySignedInfo(
  root: Tag,
  signature: Element,
  events: readonly XmlEvent[],
  signers: readonly KeyObject[],
): Reference {
  const signedInfo = theOnly(signature, 'ds:SignedInfo');
  const { keyType, digest } = supported(SIGNATURES, theOnly(signedInfo, 'ds:SignatureMethod'));
  const reference = readReference(theOnly(signedInfo, 'ds:Reference'), root);

  const canonicaliser = new Canonicaliser({
    ...canonicalisation(theOnly(signedInfo, 'ds:CanonicalizationMethod')),
    inherited: { ...root.ns, ...signature.tag.ns },
  });
  const isBound = (event: XmlEvent): boolean => 'tag' in event && event.tag === signedInfo.tag;
  const own = events.slice(events.findIndex(isBound), events.findLastIndex(isBound) + 1);
  const signed = Buffer.from(own.map((event) => canonicaliser.render(event)).join(''));
  const value = Buffer.from(theOnly(signature, 'ds:SignatureValue').text, 'base64');
  const isSigner = (key: KeyObject): boolean =>
    key.asymmetricKeyType === keyType &&
    verify(digest, signed, { key, dsaEncoding: 'ieee-p1363' }, value);
  if (!signers.some(isSigner)) refuse('its signature was not made by the configured signer');
  return reference;
}

function readReference(reference: Element, root: Tag): Reference {
  const uri = valueOf(reference, 'URI');
  const id = valueOf({ tag: root }, 'ID');
  if (uri !== '' && (!id || uri !== `#${id}`)) {
    refuse(`its signature covers ${quote(uri ?? '')}, which is not the root element`);
  }
  const [first, second, ...others] = select(reference, 'ds:Transforms', 'ds:Transform');
  if (!first || !second || others.length > 0 || algorithmOf(first) !== ENVELOPED) {
    refuse('its transforms are not an enveloped signature and then exclusive canonicalisation');
  }
  return {
    isWholeDocument: uri === '',
    // A reference within the document drops comments, even if the transform would keep them.
    inclusivePrefixes: canonicalisation(second).inclusivePrefixes,
    algorithm: supported(DIGESTS, theOnly(reference, 'ds:DigestMethod')),
    digest: Buffer.from(theOnly(reference, 'ds:DigestValue').text, 'base64'),
  };
}

function canonicalisation(method: Element): Required<Omit<CanonicalOptions, 'inherited'>> {
  const algorithm = algorithmOf(method);
  const withComments = algorithm === `${EXCLUSIVE}WithComments`;
  if (algorithm !== EXCLUSIVE && !withComments) {
    refuse(`its signature uses ${quote(algorithm)} in place of exclusive canonicalisation`);
  }
  const lists = select(method, 'ec:InclusiveNamespaces');
  return { withComments, inclusivePrefixes: lists.flatMap((list) => wordsOf(list, 'PrefixList')) };
}

function supported<T>(known: ReadonlyMap<string, T>, method: Element): T {
  const algorithm = algorithmOf(method);
  return (
    known.get(algorithm) ??
    refuse(`its signature uses ${quote(algorithm)}; only RSA and ECDSA with SHA-2 are accepted`)
  );
}

function algorithmOf(method: Element): string {
  return valueOf(method, 'Algorithm') ?? '';
}

function theOnly(parent: Element, name: Name): Element {
  const [first, second] = select(parent, name);
  return first && !second ? first : refuse(`its signature must have exactly one ${name}`);
}
