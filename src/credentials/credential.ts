import type { DistinguishedName } from '../names/dn.js';
import type { Issuer } from '../names/issuer.js';
import type { Policy } from '../policy/policy.js';

/** Who is asking, as an authenticator vouches for it, and what they present. */
export interface Subject {
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  /** The entity ID of the identity provider, which issues the unscoped attribute values. */
  readonly identityProvider?: string | undefined;
  /** Values by Shibboleth attribute id. */
  readonly attributes?: Readonly<Record<string, readonly string[]>> | undefined;
  /** Roles as `TYPE=VALUE`, each with who gave it. The policy decides whether they may. */
  readonly claims?: readonly { readonly role: string; readonly issuer: string }[] | undefined;
  /** Attribute certificates, as DER, PEM or base64: the subject's own, and their delegators'. */
  readonly certificates?: readonly (string | Uint8Array)[] | undefined;
  /** The public-key certificate that the subject logged in with, which a holder field may name. */
  readonly clientCertificate?: Uint8Array | undefined;
}

/** Milliseconds since 1970. */
export interface Period {
  readonly notBefore: number;
  readonly notAfter: number;
}

/** An authentic statement that an issuer gave the subject roles. The policy may yet distrust it. */
export interface Credential {
  /** How logs and explanations name it. */
  readonly label: string;
  readonly issuer: Issuer;
  readonly roles: readonly string[];
  readonly period?: Period | undefined;
}

export type DiscardReason =
  // It cannot be read, or says too little.
  | 'malformed-value'
  | 'missing-scope'
  | 'missing-issuer'
  | 'limit-exceeded'
  // It is not authentic, or not in force.
  | 'weak-algorithm'
  | 'unsupported-algorithm'
  | 'unknown-signer'
  | 'bad-signature'
  | 'untrusted-signer'
  | 'unknown-critical-extension'
  | 'expired'
  | 'not-yet-valid'
  | 'outside-times'
  | 'other-target'
  | 'other-holder'
  | 'revoked'
  | 'cannot-check'
  | 'scope-not-allowed'
  // The policy, or a delegator, does not allow it.
  | 'untrusted-issuer'
  | 'unknown-role'
  | 'role-not-assignable'
  | 'outside-subject-domain'
  | 'outside-validity'
  | 'no-authority'
  | 'delegation-too-deep'
  | 'delegation-loop'
  | 'outside-name-constraints'
  | 'no-assertion'
  | 'conflicting-roles';

export interface Fault {
  readonly reason: DiscardReason;
  readonly detail: string;
}

/** A credential that gave no role, and why. */
export interface Discarded extends Fault {
  readonly credential: string;
}

export interface DecodingContext {
  readonly subject: Subject;
  /** The subject's DN, and those that the name mapping gives. */
  readonly names: readonly DistinguishedName[];
  readonly policy: Policy;
  readonly now: number;
}

/** Turns one kind of thing that a subject presents into credentials. A throw is an outage. */
export type Decoder = (
  context: DecodingContext,
) => readonly (Credential | Discarded)[] | Promise<readonly (Credential | Discarded)[]>;

export function timeText(instant: number): string {
  return new Date(instant).toISOString().replace('.000', '');
}
