import type { Tag, XmlEvent } from './xml.js';

const NAMESPACES = {
  md: 'urn:oasis:names:tc:SAML:2.0:metadata',
  mdattr: 'urn:oasis:names:tc:SAML:metadata:attribute',
  mdrpi: 'urn:oasis:names:tc:SAML:metadata:rpi',
  mdui: 'urn:oasis:names:tc:SAML:metadata:ui',
  saml: 'urn:oasis:names:tc:SAML:2.0:assertion',
  shibmd: 'urn:mace:shibboleth:metadata:1.0',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
  ec: 'http://www.w3.org/2001/10/xml-exc-c14n#',
} as const;

const PREFIXES = new Map<string, string>(
  Object.entries(NAMESPACES).map(([prefix, uri]) => [uri, prefix]),
);

/** With the usual prefix of its namespace, whichever prefix the document chose. */
export type Name = `${keyof typeof NAMESPACES}:${string}`;

export interface Element {
  readonly name: string;
  readonly tag: Tag;
  readonly children: Element[];
  /** All of its own text, so that a comment in the middle cannot cut a value short. */
  text: string;
}

export function nameOf({ uri, local }: Tag): string {
  return `${PREFIXES.get(uri) ?? ''}:${local}`;
}

/** Builds one small part of a large document. */
export class TreeBuilder {
  readonly #open: Element[] = [];

  get isBuilding(): boolean {
    return this.#open.length > 0;
  }

  /** Gives the tree when its outermost element closes. */
  take(event: XmlEvent): Element | undefined {
    const parent = this.#open.at(-1);
    if (event.kind === 'open') {
      const element = { name: nameOf(event.tag), tag: event.tag, children: [], text: '' };
      parent?.children.push(element);
      this.#open.push(element);
    } else if (event.kind === 'text' && parent) {
      parent.text += event.text;
    } else if (event.kind === 'close') {
      this.#open.pop();
      if (!this.isBuilding) return parent;
    }
    return undefined;
  }
}

/** The elements reached by following a path of names. */
export function select(element: Element, ...path: Name[]): Element[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((at) => at.name === name)),
    [element],
  );
}

export function valueOf({ tag }: { readonly tag: Tag }, attribute: string): string | undefined {
  return tag.attributes[attribute]?.value.trim();
}

export function wordsOf(element: Element, attribute: string): string[] {
  return valueOf(element, attribute)?.match(/\S+/g) ?? [];
}
