import { Asn1, EncodingError, expect, Tag } from './asn1.js';

const URI = 6;

/** A certificate's or list's extensions. Whatever is not asked for counts as not understood. */
export class Extensions {
  readonly #values = new Map<string, Asn1>();
  readonly #unreadCritical = new Set<string>();

  constructor(list: Asn1 | undefined) {
    for (const { children } of list?.children ?? []) {
      const { oid } = expect(children[0], 'extension');
      if (this.#values.has(oid)) throw new EncodingError(`extension ${oid} appears twice`);
      this.#values.set(oid, expect(children.at(-1), `extension ${oid}`, Tag.octetString));
      if (children[1]?.is(Tag.boolean) && children[1].isTrue) this.#unreadCritical.add(oid);
    }
  }

  has(oid: string): boolean {
    this.#unreadCritical.delete(oid);
    return this.#values.has(oid);
  }

  read<T>(oid: string, reader: (value: Asn1) => T): T | undefined {
    this.#unreadCritical.delete(oid);
    const value = this.#values.get(oid);
    return value && reader(Asn1.parse(value.content));
  }

  /** For extensions that restrict nothing that is relied on here. */
  accept(...oids: string[]): void {
    for (const oid of oids) this.#unreadCritical.delete(oid);
  }

  /** Ask this last. */
  unknownCritical(): string[] {
    return [...this.#unreadCritical];
  }
}

/** Every URI among the GeneralNames anywhere inside a value. */
export function urisIn(value: Asn1): string[] {
  return value.isTagged(URI) ? [value.content.toString()] : value.children.flatMap(urisIn);
}

/** Reads `{ flag BOOLEAN DEFAULT FALSE, pathLen INTEGER OPTIONAL }`. Undefined if not flagged. */
export function readPathLength(value: Asn1): number | undefined {
  const { children } = expect(value, 'constraints', Tag.sequence);
  if (!children[0]?.is(Tag.boolean) || !children[0].isTrue) return undefined;
  return children[1] ? expect(children[1], 'path length', Tag.integer).count : Infinity;
}
