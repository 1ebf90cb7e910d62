import type { DistinguishedName } from './dn.js';

/** Whoever asserts a role. */
export interface Issuer {
  /** Equal for equal issuers. */
  readonly key: string;
  readonly text: string;
}

export const SHIBBOLETH_SCHEME = 'shib:';

/** A scope looks like a DNS name. An entity ID is a URI, so no scope can pass for one. */
export function isScope(text: string): boolean {
  return /^[a-z0-9][\w.-]*$/i.test(text);
}

/** The issuer for a scope, which ignores case, or for an entity ID, which does not. */
export function shibbolethIssuer(name: string): Issuer {
  const text = SHIBBOLETH_SCHEME + (isScope(name) ? name.toLowerCase() : name);
  return { key: text, text };
}

export function dnIssuer(dn: DistinguishedName): Issuer {
  return { key: `dn:${dn.key}`, text: dn.text };
}
