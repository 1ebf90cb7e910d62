import { escapeHtml as escape } from '../text/html.js';
import { Path } from './paths.js';

const BINDING = 'urn:oasis:names:tc:SAML:2.0:bindings';
const DISCOVERY = 'urn:oasis:names:tc:SAML:profiles:SSO:idp-discovery-protocol';
const ENCRYPTION_METHODS = [
  'http://www.w3.org/2009/xmlenc11#aes256-gcm',
  'http://www.w3.org/2009/xmlenc11#aes128-gcm',
  'http://www.w3.org/2001/04/xmlenc#aes256-cbc',
  'http://www.w3.org/2001/04/xmlenc#aes128-cbc',
  'http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p',
];

export interface Description {
  readonly entityId: string;
  /** In PEM. */
  readonly certificate: string;
  readonly signRequests: boolean;
  /** The first is the default, and takes logout messages for them all. */
  readonly sites: readonly [string, ...string[]];
}

/** node-saml's own generator knows neither several sites, discovery, nor logout by redirect. */
export function ownMetadata({ entityId, certificate, signRequests, sites }: Description): string {
  const base64 = certificate.replace(/-----[^-]+-----|\s/g, '');
  const keyInfo = `<ds:KeyInfo><ds:X509Data><ds:X509Certificate>${base64}</ds:X509Certificate></ds:X509Data></ds:KeyInfo>`;
  const indexed = (tag: string, binding: string, path: string): string[] =>
    sites.map(
      (site, at) =>
        `<${tag} Binding="${binding}" Location="${escape(site + path)}" index="${at + 1}"/>`,
    );
  const logout = (binding: string): string =>
    `<md:SingleLogoutService Binding="${BINDING}:${binding}" Location="${escape(sites[0] + Path.logout)}"/>`;

  return `<?xml version="1.0" encoding="UTF-8"?>
<md:EntityDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata" xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:idpdisc="${DISCOVERY}" entityID="${escape(entityId)}">
  <md:SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol" AuthnRequestsSigned="${String(signRequests)}">
    <md:Extensions>
      ${indexed('idpdisc:DiscoveryResponse', DISCOVERY, Path.login).join('\n      ')}
    </md:Extensions>
    <md:KeyDescriptor use="signing">
      ${keyInfo}
    </md:KeyDescriptor>
    <md:KeyDescriptor use="encryption">
      ${keyInfo}
      ${ENCRYPTION_METHODS.map((uri) => `<md:EncryptionMethod Algorithm="${uri}"/>`).join('\n      ')}
    </md:KeyDescriptor>
    ${logout('HTTP-Redirect')}
    ${logout('HTTP-POST')}
    ${indexed('md:AssertionConsumerService', `${BINDING}:HTTP-POST`, Path.consumer).join('\n    ')}
  </md:SPSSODescriptor>
</md:EntityDescriptor>
`;
}
