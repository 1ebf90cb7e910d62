import { decodeValue, splitValues, type HeaderEncoding } from './header-values.js';
import { malformed, type Evidence, type Identification, type IdentitySource } from './identity.js';

export const MAX_ATTRIBUTE_VALUES = 1000;

export interface ShibbolethHeaders {
  readonly user: string;
  readonly dn: string;
  readonly identityProvider: string;
  readonly certificates: string;
  readonly encoding: HeaderEncoding;
}

const NAMES = ['user', 'dn', 'identityProvider'] as const;

/** `authType: shibboleth`: believes the headers that a trusted Shibboleth SP has set. */
export class ShibbolethSource implements IdentitySource {
  /** Pairs of a field or attribute id, and the lower-case name of its header. */
  readonly #names: readonly (readonly [(typeof NAMES)[number], string])[];
  readonly #attributes: readonly (readonly [string, string])[];
  readonly #certificates: string;
  readonly #allHeaders: readonly string[];
  readonly #encoding: HeaderEncoding;

  constructor(headers: ShibbolethHeaders, attributeIds: readonly string[]) {
    this.#names = NAMES.map((field) => [field, headers[field].toLowerCase()]);
    this.#attributes = attributeIds.map((id) => [id, id.toLowerCase()]);
    this.#certificates = headers.certificates.toLowerCase();
    const named = [...this.#names, ...this.#attributes].map(([, header]) => header);
    this.#allHeaders = [...named, this.#certificates];
    this.#encoding = headers.encoding;
  }

  challenge(realm: string): string {
    return `Shibboleth realm="${realm}"`;
  }

  identify({ headers, repeated, isFromServiceProvider }: Evidence): Identification {
    const valuesOf = (name: string): string[] => {
      const header = headers[name];
      return typeof header === 'string' ? splitValues(header) : [];
    };
    if (!isFromServiceProvider) {
      if (!this.#allHeaders.some((name) => headers[name])) return { outcome: 'absent' };
      const why = 'the peer is not in headers.trustedFrom, or lacks headers.secret';
      return { outcome: 'absent', detail: `identity headers were ignored: ${why}` };
    }
    const twice = this.#allHeaders.find((name) => repeated.has(name));
    if (twice !== undefined) return malformed(`the header ${twice} came more than once`);

    const names: Partial<Record<(typeof NAMES)[number], string>> = {};
    for (const [field, header] of this.#names) {
      const [value, second] = valuesOf(header);
      if (value === undefined) continue;
      if (second !== undefined) return malformed(`the header ${header} holds several names`);
      // The SP encodes attributes, but not the entity ID, which may hold a "%" of its own.
      const name = decodeValue(value, field === 'identityProvider' ? 'raw' : this.#encoding);
      if (name === undefined) return malformed(`the header ${header} is not well encoded`);
      names[field] = name;
    }

    // One that cannot be decoded is kept, so that the validator discards it with a reason.
    const certificates = valuesOf(this.#certificates).map(
      (value) => decodeValue(value, this.#encoding) ?? value,
    );
    let count = certificates.length;
    const attributes: Record<string, string[]> = {};
    let detail: string | undefined;
    for (const [id, header] of this.#attributes) {
      const values = valuesOf(header);
      if (values.length === 0) continue;
      count += values.length;
      if (count > MAX_ATTRIBUTE_VALUES) break;
      const decoded = values.map((value) => decodeValue(value, this.#encoding));
      attributes[id] = decoded.filter((value) => value !== undefined);
      if (decoded.includes(undefined)) {
        detail = `a value of ${id} is not well encoded, and was dropped`;
      }
    }
    if (count > MAX_ATTRIBUTE_VALUES) {
      const limit = `more than ${MAX_ATTRIBUTE_VALUES} attribute values`;
      return { outcome: 'rejected', reason: 'too-many-attribute-values', detail: limit };
    }

    const { user, dn, identityProvider } = names;
    if (count === 0 && (user ?? dn ?? identityProvider) === undefined) return { outcome: 'absent' };
    const identity = { user, dn, identityProvider, attributes, certificates };
    return { outcome: 'identified', identity, detail };
  }
}
