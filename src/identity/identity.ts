import type { IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';

/** Every cookie of the gateway's own has such a name, and none of them reaches an origin. */
export const OWN_COOKIE = /^(?:__Host-|__Secure-)?permis[._-]/i;

export interface Identity {
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  readonly identityProvider?: string | undefined;
  readonly attributes?: Readonly<Record<string, readonly string[]>> | undefined;
  /** Attribute certificates that came with the login, in base64. */
  readonly certificates?: readonly string[] | undefined;
  /** The public-key certificate that the user logged in with. */
  readonly clientCertificate?: Uint8Array | undefined;
  /** What the login carried but its source would not believe. */
  readonly dropped?:
    readonly { readonly credential: string; readonly reason: string }[] | undefined;
  /** Headers for the origin, with lower-case names and one byte to a character. */
  readonly released?: Readonly<Record<string, string>> | undefined;
}

/** What an identity source may look at. */
export interface Evidence {
  readonly headers: IncomingHttpHeaders;
  /** The lower-case names of headers that came more than once. */
  readonly repeated: ReadonlySet<string>;
  /** The peer is in `headers.trustedFrom`, and knows the secret if there is one. */
  readonly isFromServiceProvider: boolean;
  readonly clientIp: string;
  /** The URL of the site that is being asked, such as `https://www.example.ac.uk`. */
  readonly site: string;
  /** Absent when the request is only described, as on the command line. */
  readonly socket: Socket | undefined;
}

export type RejectionReason =
  'malformed-identity' | 'too-many-attribute-values' | 'login-failed' | 'too-many-failures';

export type Identification =
  | { readonly outcome: 'absent'; readonly detail?: string }
  /** A login was offered but cannot be checked. Public rules still serve; the rest get 503. */
  | { readonly outcome: 'unavailable'; readonly detail: string }
  | { readonly outcome: 'identified'; readonly identity: Identity; readonly detail?: string }
  | { readonly outcome: 'rejected'; readonly reason: RejectionReason; readonly detail: string };

/** One `authType`. */
export interface IdentitySource {
  /** A browser then sends the password to the whole site, and it must reach no origin there. */
  readonly takesPasswords?: boolean;
  /** A path on the site that logs a browser in, and then sends it to the path `returnTo`. */
  loginPath?(returnTo: string): string;
  identify(evidence: Evidence): Identification | Promise<Identification>;
  /** The `WWW-Authenticate` value for a 401. */
  challenge(realm: string): string;
}

export function malformed(detail: string): Identification {
  return { outcome: 'rejected', reason: 'malformed-identity', detail };
}
