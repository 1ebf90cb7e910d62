import type { DistinguishedName } from '../names/dn.js';
import { NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';

export interface LdapOptions {
  readonly bindDn?: string | undefined;
  readonly bindPassword?: string | undefined;
  readonly startTls?: boolean | undefined;
  /** PEM certificates, trusted in place of Node's own list. */
  readonly ca?: string | Buffer | undefined;
  /** For connecting, and again for each operation. */
  readonly timeoutSeconds?: number | undefined;
  /** Told when an entry counts as absent because the server says that another one holds it. */
  readonly onReferral?: ((server: string, dn: string) => void) | undefined;
}

export interface LdapUrl {
  /** Scheme, host and port. */
  readonly origin: string;
  readonly host: string;
  readonly isSecure: boolean;
  readonly base: DistinguishedName | undefined;
}

/** Reads an RFC 4516 URL as far as its DN. @throws NameError */
export function parseLdapUrl(text: string): LdapUrl {
  const url = URL.parse(text);
  if (!url?.hostname || !/^ldaps?:$/.test(url.protocol)) {
    throw new NameError('expected ldap://host or ldaps://host');
  }
  if (url.username || url.password) throw new NameError('give bindDn and bindPassword apart');
  const base = parseDn(decodePath(url.pathname.slice(1)));
  return {
    origin: `${url.protocol}//${url.host.toLowerCase()}`,
    host: url.hostname.toLowerCase().replace(/^\[|\]$/g, ''),
    isSecure: url.protocol === 'ldaps:',
    base: base.steps.length > 0 ? base : undefined,
  };
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw new NameError('its percent-encoding is not UTF-8');
  }
}

/** Why these options would give less than they seem to promise, if they would. */
export function conflictIn({ isSecure }: LdapUrl, options: LdapOptions): string | undefined {
  // Many servers take a DN with no password as an anonymous bind, and report success.
  if (Boolean(options.bindDn) !== Boolean(options.bindPassword)) {
    return 'bindDn and bindPassword go together';
  }
  if (isSecure && options.startTls) return 'startTls is for ldap://, and ldaps:// has TLS already';
  if (!isSecure && !options.startTls && options.ca !== undefined) {
    return 'ca has no effect without ldaps:// or startTls';
  }
  return undefined;
}
