import { createSign, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { SignedXml } from 'xml-crypto';
import xmlEncryption, { type EncryptionAlgorithm } from 'xml-encryption';
import { Authority } from '../../src/issuing/testing/pki.js';
import { ATTRIBUTE_IDS } from '../../src/saml/attribute-names.js';
import { parseMessage, textAt } from '../../src/saml/xml.js';
import { escapeHtml as escape } from '../../src/text/html.js';

export const SAML = 'urn:oasis:names:tc:SAML:2.0';
export const CBC = 'http://www.w3.org/2001/04/xmlenc#aes128-cbc';
export const GCM = 'http://www.w3.org/2009/xmlenc11#aes256-gcm';

const NAMESPACES = `xmlns:samlp="${SAML}:protocol" xmlns:saml="${SAML}:assertion"`;
const DS = 'http://www.w3.org/2000/09/xmldsig#';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
const SUCCESS = `<samlp:Status><samlp:StatusCode Value="${SAML}:status:Success"/></samlp:Status>`;

export interface Answer {
  /** Values by Shibboleth id, or by SAML name. */
  attributes?: Record<string, string[]>;
  signed?: 'response' | 'assertion' | 'both' | 'nothing';
  encrypt?: { for: string; with: EncryptionAlgorithm };
  nameId?: string;
  sessionIndex?: string;
  context?: string;
  /** Moves the provider's clock by so many seconds. */
  drift?: number;
  /** Changes made before signing, to the assertion and to the response around it. */
  assertion?: (xml: string) => string;
  response?: (xml: string) => string;
}

export const newKey = (name: string) => Authority.root(`cn=${name}`, { key: 'rsa' });
export const inSeconds = (seconds: number) => new Date(Date.now() + seconds * 1000).toISOString();

/** A message that the gateway sent by the HTTP-Redirect binding. */
export function messageIn(url: string) {
  const { searchParams } = new URL(url);
  const encoded = searchParams.get('SAMLRequest') ?? searchParams.get('SAMLResponse');
  return parseMessage(inflateRawSync(Buffer.from(encoded, 'base64')).toString());
}

/** An identity provider with no server: a test carries its messages, as a browser would. */
export class TestProvider {
  readonly url: string;
  readonly entityId: string;
  /** The hashes with which it signs. XML can take SHA-1 and SHA-256. */
  hashes = { signature: 'sha256', digest: 'sha256' };

  constructor(
    readonly scope = 'example.ac.uk',
    readonly signer = newKey(scope),
  ) {
    this.url = `https://idp.${scope}`;
    this.entityId = `${this.url}/idp/shibboleth`;
  }

  get metadata() {
    const redirect = `Binding="${SAML}:bindings:HTTP-Redirect"`;
    return `<EntityDescriptor xmlns="${SAML}:metadata" entityID="${this.entityId}">
      <IDPSSODescriptor protocolSupportEnumeration="${SAML}:protocol">
        <Extensions><Scope xmlns="urn:mace:shibboleth:metadata:1.0">${this.scope}</Scope></Extensions>
        <KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data>
          <X509Certificate>${this.signer.certificate.der.toString('base64')}</X509Certificate>
        </X509Data></KeyInfo></KeyDescriptor>
        <SingleLogoutService ${redirect} Location="${this.url}/logout"/>
        <SingleSignOnService ${redirect} Location="${this.url}/login"/>
      </IDPSSODescriptor>
    </EntityDescriptor>`;
  }

  /** The response to the request in a URL. By default, Ada of this scope is staff. */
  async answer(requestUrl: string, options: Answer = {}) {
    const { signed = 'both', encrypt, assertion: edit = String, response: wrap = String } = options;
    const request = messageIn(requestUrl);
    const { ID, AssertionConsumerServiceURL: consumer } = request.attributes;

    let assertion = edit(this.#assertion(ID, consumer, textAt(request, 'Issuer'), options));
    if (signed === 'assertion' || signed === 'both') assertion = this.sign(assertion);
    if (encrypt) assertion = await encrypted('EncryptedAssertion', assertion, encrypt);
    const fields = `Destination="${consumer}" InResponseTo="${ID}"`;
    const response = wrap(this.#element('samlp:Response', fields, SUCCESS + assertion));
    return signed === 'response' || signed === 'both' ? this.sign(response) : response;
  }

  /** Unsigned, and addressed to nobody. */
  assertionOf(attributes: Answer['attributes']) {
    return this.#assertion('_none', this.url, this.url, { attributes });
  }

  logoutRequest(destination: string, nameId: string, ...indexes: string[]) {
    const listed = indexes.map((index) => `<samlp:SessionIndex>${index}</samlp:SessionIndex>`);
    const content = nameIdXml(nameId) + listed.join('');
    return this.#element('samlp:LogoutRequest', `Destination="${destination}"`, content);
  }

  logoutResponse(destination: string, requestUrl: string) {
    const fields = `Destination="${destination}" InResponseTo="${messageIn(requestUrl).attributes.ID}"`;
    return this.#element('samlp:LogoutResponse', fields, SUCCESS);
  }

  /** A signed query for the HTTP-Redirect binding. */
  query(field: 'SAMLRequest' | 'SAMLResponse', xml: string, RelayState?: string) {
    const query = new URLSearchParams({
      [field]: deflateRawSync(xml).toString('base64'),
      ...(RelayState && { RelayState }),
      SigAlg: this.#signatureAlgorithm,
    });
    const signature = createSign(this.hashes.signature)
      .update(`${query}`)
      .sign(this.signer.key, 'base64');
    return `${query}&Signature=${encodeURIComponent(signature)}`;
  }

  sign(xml: string) {
    const signature = new SignedXml({
      privateKey: this.signer.keyPem,
      publicCert: this.signer.pem,
      signatureAlgorithm: this.#signatureAlgorithm,
      canonicalizationAlgorithm: EXCLUSIVE,
    });
    signature.addReference({
      xpath: '/*',
      transforms: [`${DS}enveloped-signature`, EXCLUSIVE],
      digestAlgorithm:
        this.hashes.digest === 'sha1' ? `${DS}sha1` : 'http://www.w3.org/2001/04/xmlenc#sha256',
    });
    signature.computeSignature(xml, { location: { reference: '/*/*[1]', action: 'after' } });
    return signature.getSignedXml();
  }

  /** The same provider, signing in another way. */
  hashing(signature: string, digest = signature) {
    return Object.assign(new TestProvider(this.scope, this.signer), {
      hashes: { signature, digest },
    });
  }

  get #signatureAlgorithm() {
    const { signature } = this.hashes;
    return `${signature === 'sha1' ? DS : 'http://www.w3.org/2001/04/xmldsig-more#'}rsa-${signature}`;
  }

  #assertion(requestId: string, consumer: string, audience: string, options: Answer) {
    const { nameId = randomUUID(), sessionIndex = randomUUID(), drift = 0 } = options;
    const { context = `${SAML}:ac:classes:PasswordProtectedTransport` } = options;
    const { attributes = { eppn: [`ada@${this.scope}`], affiliation: [`staff@${this.scope}`] } } =
      options;
    const [now, end] = [inSeconds(drift), inSeconds(drift + 300)];
    const content = `<saml:Subject>${nameIdXml(nameId)}
      <saml:SubjectConfirmation Method="${SAML}:cm:bearer">
        <saml:SubjectConfirmationData InResponseTo="${requestId}" Recipient="${consumer}" NotOnOrAfter="${end}"/>
      </saml:SubjectConfirmation></saml:Subject>
      <saml:Conditions NotBefore="${now}" NotOnOrAfter="${end}">
        <saml:AudienceRestriction><saml:Audience>${audience}</saml:Audience></saml:AudienceRestriction>
      </saml:Conditions>
      <saml:AuthnStatement AuthnInstant="${now}" SessionIndex="${sessionIndex}">
        <saml:AuthnContext><saml:AuthnContextClassRef>${context}</saml:AuthnContextClassRef></saml:AuthnContext>
      </saml:AuthnStatement>
      <saml:AttributeStatement>${Object.entries(attributes).map(attributeXml).join('')}</saml:AttributeStatement>`;
    return this.#element('saml:Assertion', '', content);
  }

  #element(tag: string, fields: string, content: string) {
    const common = `ID="_${randomUUID()}" Version="2.0" IssueInstant="${inSeconds(0)}"`;
    const issuer = `<saml:Issuer>${this.entityId}</saml:Issuer>`;
    return `<${tag} ${NAMESPACES} ${common} ${fields}>${issuer}${content}</${tag}>`;
  }
}

export function nameIdXml(value: string) {
  return `<saml:NameID Format="${SAML}:nameid-format:transient">${value}</saml:NameID>`;
}

function attributeXml([id, values]: [string, string[]]) {
  const [name] = [...ATTRIBUTE_IDS].find((entry) => entry[1] === id) ?? [id];
  const xml = values.map((value) => `<saml:AttributeValue>${escape(value)}</saml:AttributeValue>`);
  return `<saml:Attribute Name="${name}">${xml.join('')}</saml:Attribute>`;
}

export async function encrypted(tag: string, xml: string, how: Answer['encrypt']) {
  const data = await promisify(xmlEncryption.encrypt)(xml, {
    rsa_pub: how.for,
    pem: how.for,
    encryptionAlgorithm: how.with,
    keyEncryptionAlgorithm: 'http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p',
    warnInsecureAlgorithm: false,
  });
  return `<saml:${tag}>${data.trim()}</saml:${tag}>`;
}
