import type { DistinguishedName } from '../../names/dn.js';
import { writeEnvelope } from '../../soap/envelope.js';
import { xml } from '../../soap/markup.js';
import { newMessageId, signed, type Signatory } from '../../soap/signature.js';

export const PROTOCOL = 'urn:oasis:names:tc:SAML:2.0:protocol';
export const ASSERTION = 'urn:oasis:names:tc:SAML:2.0:assertion';
export const X509_SUBJECT = 'urn:oasis:names:tc:SAML:1.1:nameid-format:X509SubjectName';

export interface Query {
  readonly id: string;
  readonly subject: DistinguishedName;
  /** In its SOAP envelope. */
  readonly message: string;
}

/** A signed SAML 2 query for all that the authority will release about a DN. */
export async function writeQuery(
  subject: DistinguishedName,
  destination: string,
  signatory: Signatory,
): Promise<Query> {
  const id = newMessageId();
  const now = new Date().toISOString();
  const query = await signed(
    id,
    signatory,
    (signature) => xml`<samlp:AttributeQuery xmlns:samlp="${PROTOCOL}" xmlns:saml="${ASSERTION}"
        ID="${id}" Version="2.0" IssueInstant="${now}" Destination="${destination}">
      <saml:Issuer>${signatory.entityId}</saml:Issuer>
      ${signature}
      <saml:Subject>
        <saml:NameID Format="${X509_SUBJECT}">${subject.text}</saml:NameID>
      </saml:Subject>
    </samlp:AttributeQuery>`,
  );
  return { id, subject, message: writeEnvelope(query) };
}
