import type { DistinguishedName } from '../names/dn.js';
import type { Issuer } from '../names/issuer.js';
import type { Name } from '../names/name.js';
import type { Policy } from '../policy/policy.js';

/** Who is asking, as an authenticator vouches for it, and what they present. */
export interface Subject {
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  /** The entity ID of the identity provider, which issues the unscoped attribute values. */
  readonly identityProvider?: string | undefined;
  /** Values by Shibboleth attribute id. */
  readonly attributes?: Readonly<Record<string, readonly string[]>> | undefined;
}

/** An authentic statement that an issuer gave roles to a holder. The policy may yet distrust it. */
export interface Credential {
  /** How logs and explanations name it. */
  readonly label: string;
  readonly issuer: Issuer;
  readonly holder: Name | undefined;
  readonly roles: readonly string[];
}

export type DiscardReason =
  | 'malformed-value'
  | 'missing-scope'
  | 'missing-issuer'
  | 'untrusted-issuer'
  | 'unknown-role'
  | 'role-not-assignable'
  | 'outside-subject-domain'
  | 'outside-validity';

/** A credential that gave no role, and why. */
export interface Discarded {
  readonly credential: string;
  readonly reason: DiscardReason;
  readonly detail: string;
}

export interface DecodingContext {
  readonly subject: Subject;
  readonly dn: DistinguishedName | undefined;
  readonly policy: Policy;
  readonly now: number;
}

/** Turns one kind of thing that a subject presents into credentials. */
export type Decoder = (
  context: DecodingContext,
) => readonly (Credential | Discarded)[] | Promise<readonly (Credential | Discarded)[]>;
