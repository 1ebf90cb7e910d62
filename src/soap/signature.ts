import { hash, randomBytes, sign, type KeyObject, type X509Certificate } from 'node:crypto';
import { promisify } from 'node:util';
import { Canonicaliser, type CanonicalOptions } from '../federation/canonical.js';
import { verifySignedInfo } from '../federation/signed-info.js';
import type { XmlEvent } from '../federation/xml.js';
import { asMessage, find, findOne, MessageError, XmlDocument, type Element } from './document.js';
import { xml, type Markup } from './markup.js';

const DS = 'http://www.w3.org/2000/09/xmldsig#';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';

/** Who the gateway is in the messages that it signs. */
export interface Signatory {
  readonly entityId: string;
  /** An RSA key. It may have to be fetched from the store, or made. */
  keys(): Promise<SigningKeys>;
}

export interface SigningKeys {
  readonly key: KeyObject;
  readonly certificate: X509Certificate;
}

export function newMessageId(): string {
  return `_${randomBytes(20).toString('hex')}`;
}

/** `write` gives the element whose ID is `id`, with the signature where its schema wants it. */
export async function signed(
  id: string,
  signatory: Signatory,
  write: (signature?: Markup) => Markup,
): Promise<Markup> {
  const { key, certificate } = await signatory.keys();
  const signedInfo = xml`<ds:SignedInfo xmlns:ds="${DS}">
    <ds:CanonicalizationMethod Algorithm="${EXCLUSIVE}"/>
    <ds:SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
    <ds:Reference URI="#${id}">
      <ds:Transforms>
        <ds:Transform Algorithm="${DS}enveloped-signature"/>
        <ds:Transform Algorithm="${EXCLUSIVE}"/>
      </ds:Transforms>
      <ds:DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
      <ds:DigestValue>${hash('sha256', canonicalMarkup(write()), 'base64')}</ds:DigestValue>
    </ds:Reference>
  </ds:SignedInfo>`;
  const value = await promisify(sign)('sha256', canonicalMarkup(signedInfo), key);
  return write(xml`<ds:Signature xmlns:ds="${DS}">
    ${signedInfo}
    <ds:SignatureValue>${value.toString('base64')}</ds:SignatureValue>
    <ds:KeyInfo><ds:X509Data>
      <ds:X509Certificate>${certificate.raw.toString('base64')}</ds:X509Certificate>
    </ds:X509Data></ds:KeyInfo>
  </ds:Signature>`);
}

/**
 * Whether a SAML 2 element has a signature of its own. The digest is taken of this very element,
 * and not of one found by its ID, so what the caller goes on to read is what was signed.
 * @throws MessageError if there is a signature and it does not hold.
 */
export function isSigned(
  document: XmlDocument,
  element: Element,
  signers: readonly KeyObject[],
): boolean {
  if (find(element, DS, 'Signature').length === 0) return false;
  const signature = findOne(element, DS, 'Signature');
  const own = document.eventsOf(signature);
  const inherited = document.namespacesAt(element);
  const { isWholeDocument, inclusivePrefixes, algorithm, digest } = asMessage(() =>
    verifySignedInfo({ ...element.tag, ns: inherited }, signature, own, signers),
  );
  if (isWholeDocument) throw new MessageError('its signature must refer to an ID');
  const enveloped = new Set(own);
  const covered = document.eventsOf(element).filter((event) => !enveloped.has(event));
  const content = canonical(covered, { inclusivePrefixes, inherited });
  if (hash(algorithm, content, 'buffer').equals(digest)) return true;
  throw new MessageError(`its ${element.tag.local} was altered after it was signed`);
}

function canonicalMarkup({ source }: Markup): Buffer {
  // Escaping can make a reply larger than the request that it echoes.
  const document = new XmlDocument(Buffer.from(source), Infinity);
  return canonical(document.eventsOf(document.root));
}

function canonical(events: readonly XmlEvent[], options?: CanonicalOptions): Buffer {
  const canonicaliser = new Canonicaliser(options);
  return Buffer.from(events.map((event) => canonicaliser.render(event)).join(''));
}
