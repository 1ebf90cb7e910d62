import type { HeaderEncoding } from '../identity/header-values.js';
import type { Identification } from '../identity/identity.js';
import { CERTIFICATES, DN, LoginFact } from './attribute-names.js';
import type { Accepted } from './attributes.js';

export interface Presentation {
  /** The attributes that roles and conditions use. */
  readonly attributeIds: readonly string[];
  readonly releasedIds: readonly string[];
  readonly encoding: HeaderEncoding;
}

/** A login as the rest of the gateway sees it. Ids ignore case, as header names do. */
export function identificationOf(
  { attributes, dropped }: Accepted,
  { attributeIds, releasedIds, encoding }: Presentation,
): Identification {
  const byId = new Map(Object.entries(attributes).map(([id, all]) => [id.toLowerCase(), all]));
  const valuesOf = (id: string): string[] => byId.get(id.toLowerCase()) ?? [];
  const present = (ids: readonly string[]): string[] => ids.filter((id) => valuesOf(id).length > 0);
  const headerOf = (id: string): [string, string] => [
    id.toLowerCase(),
    // mod_shib encodes attributes, but not what it says about the session.
    joinValues(valuesOf(id), /^shib-/i.test(id) ? 'raw' : encoding),
  ];

  const identity = {
    user: valuesOf(LoginFact.user)[0],
    dn: valuesOf(DN)[0],
    identityProvider: valuesOf(LoginFact.provider)[0],
    attributes: Object.fromEntries(present(attributeIds).map((id) => [id, valuesOf(id)])),
    certificates: valuesOf(CERTIFICATES).map((value) => value.replace(/\s/g, '')),
    released: Object.fromEntries(present(releasedIds).map(headerOf)),
    dropped,
  };
  const drops = dropped.map(({ credential, reason }) => `${credential} (${reason})`).join('; ');
  return {
    outcome: 'identified',
    identity,
    detail: drops ? `dropped at login: ${drops}` : undefined,
  };
}

/** As mod_shib writes a header, with one byte to a character. */
export function joinValues(values: readonly string[], encoding: HeaderEncoding): string {
  const encode = (value: string): string =>
    encoding === 'url'
      ? encodeURIComponent(value)
      : Buffer.from(value.replaceAll(';', '\\;')).toString('latin1');
  return values.map((value) => encode(value.replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' '))).join(';');
}
