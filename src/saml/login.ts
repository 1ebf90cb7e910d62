import type { Accepted } from './attributes.js';
import { digest } from './seal.js';
import type { Element } from './xml.js';

const UNSPECIFIED_FORMAT = 'urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified';

/** How the provider names the user in logout messages. The field names are node-saml's. */
export interface NameId {
  readonly nameID: string;
  readonly nameIDFormat: string;
  readonly nameQualifier?: string | undefined;
  readonly spNameQualifier?: string | undefined;
}

/** All that a session remembers. It is stored as JSON. */
export interface Login extends Accepted {
  readonly site: string;
  readonly provider: string;
  readonly nameId: NameId | undefined;
  readonly sessionIndex: string | undefined;
  readonly began: number;
  /** The provider's own limit on the session. */
  readonly notOnOrAfter: number | undefined;
  /** The edition of the rules by which the attributes were accepted. */
  readonly edition: string;
}

export function nameIdOf({ text, attributes }: Element): NameId {
  return {
    nameID: text.trim(),
    nameIDFormat: attributes.Format ?? UNSPECIFIED_FORMAT,
    nameQualifier: attributes.NameQualifier,
    spNameQualifier: attributes.SPNameQualifier,
  };
}

/** It includes the provider, so that none can log out another's users. */
export function subjectKey(provider: string, { nameID, nameIDFormat }: NameId): string {
  return digest(provider, nameIDFormat, nameID);
}
