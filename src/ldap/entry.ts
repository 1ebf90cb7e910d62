import type { Entry } from 'ldapts';

/** An entry whose attributes are found whatever case and options the server gave their names. */
export class LdapEntry {
  /** As the server spells it. */
  readonly dn: string;
  readonly #values = new Map<string, Buffer[]>();

  constructor({ dn, ...attributes }: Entry) {
    this.dn = dn;
    for (const [description, given] of Object.entries(attributes)) {
      const type = description.toLowerCase().replace(/;.*/s, '');
      // ldapts gives text wherever the bytes happen to be UTF-8, and one value without its list.
      const values = [given].flat().map((v) => (typeof v === 'string' ? Buffer.from(v) : v));
      this.#values.set(type, [...this.bytes(type), ...values]);
    }
  }

  bytes(type: string): Buffer[] {
    return this.#values.get(type.toLowerCase()) ?? [];
  }

  texts(type: string): string[] {
    return this.bytes(type).map(String);
  }
}
