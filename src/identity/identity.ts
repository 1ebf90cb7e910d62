import type { IncomingHttpHeaders } from 'node:http';

export interface Identity {
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  readonly identityProvider?: string | undefined;
  readonly attributes?: Readonly<Record<string, readonly string[]>> | undefined;
}

/** What an identity source may look at. */
export interface Evidence {
  readonly headers: IncomingHttpHeaders;
  /** The lower-case names of headers that came more than once. */
  readonly repeated: ReadonlySet<string>;
  /** The peer is in `headers.trustedFrom`, and knows the secret if there is one. */
  readonly isFromServiceProvider: boolean;
}

export type RejectionReason = 'malformed-identity' | 'too-many-attribute-values';

export type Identification =
  | { readonly outcome: 'absent'; readonly detail?: string }
  | { readonly outcome: 'identified'; readonly identity: Identity; readonly detail?: string }
  | { readonly outcome: 'rejected'; readonly reason: RejectionReason; readonly detail: string };

/** One `authType`. */
export interface IdentitySource {
  identify(evidence: Evidence): Identification | Promise<Identification>;
  /** The `WWW-Authenticate` value for a 401. */
  challenge(realm: string): string;
}
