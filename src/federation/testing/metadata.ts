import { SignedXml } from 'xml-crypto';
import { Authority } from '../../issuing/testing/pki.js';

export const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
export const ENVELOPED = 'http://www.w3.org/2000/09/xmldsig#enveloped-signature';
export const RSA_SHA256 = 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256';
export const SHA256 = 'http://www.w3.org/2001/04/xmlenc#sha256';
export const REDIRECT = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect';

const NAMESPACES = [
  'xmlns="urn:oasis:names:tc:SAML:2.0:metadata"',
  'xmlns:ds="http://www.w3.org/2000/09/xmldsig#"',
  'xmlns:mdui="urn:oasis:names:tc:SAML:metadata:ui"',
  'xmlns:shibmd="urn:mace:shibboleth:metadata:1.0"',
].join(' ');

export const publisher = Authority.root('cn=Federation', { key: 'rsa' });
export const providerKey = Authority.root('cn=Provider');

export const idOf = (name: string) => `https://idp.${name}.example/idp`;
export const inHours = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString();
export const validFor = (hours: number) => `validUntil="${inHours(hours)}"`;

export const keyXml = (owner: Authority, attributes = '') =>
  `<KeyDescriptor ${attributes}><ds:KeyInfo><ds:X509Data><ds:X509Certificate>
${owner.pem.replace(/-----.*\n/g, '')}</ds:X509Certificate></ds:X509Data></ds:KeyInfo></KeyDescriptor>`;

/** Each option is markup. `name` makes the entity ID, the scope and the endpoints. */
export function providerXml(name: string, options: Record<string, string> = {}) {
  const {
    attributes = '',
    roleAttributes = '',
    extensions = '',
    roleExtensions = '',
    scopes = `<shibmd:Scope regexp="false">${name}.example</shibmd:Scope>`,
    displayName = `University of ${name}`,
    ui = '',
    keys = keyXml(providerKey),
  } = options;
  return `<EntityDescriptor ${NAMESPACES} entityID="${idOf(name)}" ${attributes}>
  <Extensions>${extensions}</Extensions>
  <IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol" ${roleAttributes}>
    <Extensions>${scopes}${roleExtensions}
      <mdui:UIInfo>${ui}<mdui:DisplayName xml:lang="en">${displayName}</mdui:DisplayName></mdui:UIInfo>
    </Extensions>
    ${keys}
    <SingleLogoutService Binding="${REDIRECT}" Location="${idOf(name)}/logout"/>
    <SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="${idOf(name)}/post"/>
    <SingleSignOnService Binding="${REDIRECT}" Location="${idOf(name)}/sso"/>
  </IDPSSODescriptor>
</EntityDescriptor>`;
}

export const groupXml = (parts: string[], attributes = '') =>
  `<EntitiesDescriptor ${NAMESPACES} ${attributes}>\n${parts.join('\n')}\n</EntitiesDescriptor>`;

export const publishedXml = (time: string) =>
  `<Extensions><PublicationInfo xmlns="urn:oasis:names:tc:SAML:metadata:rpi" publisher="urn:test" creationInstant="${time}"/></Extensions>`;

/** Signed by xml-crypto, with the signer's certificate in KeyInfo. */
export function signed(
  xml: string,
  {
    by = publisher,
    method = RSA_SHA256,
    digest = SHA256,
    transforms = [ENVELOPED, EXCLUSIVE],
    targets = ['/*'],
    isEmptyUri = false,
  } = {},
) {
  const signature = new SignedXml({
    privateKey: by.keyPem,
    publicCert: by.pem,
    signatureAlgorithm: method as never,
    canonicalizationAlgorithm: EXCLUSIVE,
  });
  for (const xpath of targets) {
    signature.addReference({ xpath, transforms, digestAlgorithm: digest, isEmptyUri });
  }
  const identified = xml.replace(/<Entit(?:y|ies)Descriptor /, '$&ID="root" ');
  const location = { reference: '/*', action: 'prepend' } as const;
  signature.computeSignature(identified, { prefix: 'ds', location });
  return signature.getSignedXml();
}
