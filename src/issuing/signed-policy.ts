import { parseXml, valueOf } from '../policy/xml.js';
import { decodeText } from '../text/decode.js';
import { Findings } from '../text/findings.js';
import type { AttributeCertificate } from '../x509/attribute-certificate.js';
import { Attribute, POLICY_ATTRIBUTES } from '../x509/oids.js';
import { signAttributeCertificate } from './attribute-certificate.js';
import type { Signer } from './signer.js';

/** The source of authority is both the holder and the issuer. */
export function signPolicy(
  xml: Uint8Array | string,
  validity: { notBefore: number; notAfter: number },
  signer: Signer,
): AttributeCertificate {
  // Whatever the file's encoding was, the certificate holds UTF-8.
  const text = decodeText(xml).replace(/^(\s*<\?xml[^>]*?encoding\s*=\s*["'])[^"']*/, '$1UTF-8');
  const attributes = new Map([[Attribute.permisPolicy, [text]]]);
  return signAttributeCertificate({ holder: 'self', attributes, ...validity }, signer);
}

/** Undefined if the certificate holds no policy. */
export function policyIdentifierOf({ attributes }: AttributeCertificate): string | undefined {
  const [xml] = POLICY_ATTRIBUTES.flatMap((oid) => attributes.get(oid) ?? []);
  const root = xml === undefined ? undefined : parseXml(xml, new Findings('policy'));
  return root && valueOf(root, 'OID');
}
