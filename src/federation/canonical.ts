import type { Tag, XmlEvent } from './xml.js';

/** URIs by prefix. The default namespace has the empty prefix. */
type Namespaces = Readonly<Record<string, string>>;

export interface CanonicalOptions {
  readonly withComments?: boolean;
  /** An InclusiveNamespaces PrefixList. */
  readonly inclusivePrefixes?: readonly string[];
  /** What the ancestors of the first element declare. */
  readonly inherited?: Namespaces;
}

const XMLNS = 'http://www.w3.org/2000/xmlns/';

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#x9;',
  '\n': '&#xA;',
  '\r': '&#xD;',
};
const escape = (character: string): string => ESCAPES[character] ?? character;
const quoted = (value: string): string => `"${value.replace(/[&<"\t\n\r]/g, escape)}"`;

/**
 * Exclusive XML Canonicalization 1.0, one event at a time. xml-crypto has it too, but only over a
 * DOM, and the DOM of a federation's aggregate takes gigabytes. The tests compare the two.
 */
export class Canonicaliser {
  /** For each open element, the namespaces that the output has declared by then. */
  readonly #declared: Namespaces[] = [];
  readonly #inclusive: ReadonlySet<string>;
  #hasBegun = false;

  constructor(private readonly options: CanonicalOptions = {}) {
    const prefixes = options.inclusivePrefixes ?? [];
    this.#inclusive = new Set(prefixes.map((prefix) => (prefix === '#default' ? '' : prefix)));
  }

  render(event: XmlEvent): string {
    switch (event.kind) {
      case 'open':
        return this.#startTag(event.tag);
      case 'close':
        this.#declared.pop();
        return `</${event.tag.name}>`;
      case 'text':
        return event.text.replace(/[&<>\r]/g, escape);
      case 'comment':
        return this.options.withComments ? this.#placed(`<!--${event.text}-->`) : '';
      case 'instruction':
        return this.#placed(`<?${event.target}${event.body && ' '}${event.body}?>`);
    }
  }

  /** What stands outside the root has a line of its own. */
  #placed(markup: string): string {
    if (this.#declared.length > 0) return markup;
    return this.#hasBegun ? `\n${markup}` : `${markup}\n`;
  }

  #startTag(tag: Tag): string {
    const attributes = Object.values(tag.attributes)
      .filter(({ uri }) => uri !== XMLNS)
      .sort((a, b) => byCodePoint(a.uri, b.uri) || byCodePoint(a.local, b.local));
    const needed = new Map([[tag.prefix, tag.uri]]);
    for (const { prefix, uri } of attributes) if (prefix) needed.set(prefix, uri);
    if (this.#inclusive.size > 0) {
      const arriving = this.#hasBegun ? tag.ns : { ...this.options.inherited, ...tag.ns };
      for (const [prefix, uri] of Object.entries(arriving)) {
        if (this.#inclusive.has(prefix)) needed.set(prefix, uri);
      }
    }

    const outer = this.#declared.at(-1) ?? extend(null, [['', '']]);
    const added = [...needed]
      .filter(([prefix, uri]) => prefix !== 'xml' && outer[prefix] !== uri)
      .sort(([a], [b]) => byCodePoint(a, b));
    this.#declared.push(added.length > 0 ? extend(outer, added) : outer);
    this.#hasBegun = true;

    let markup = `<${tag.name}`;
    for (const [prefix, uri] of added) markup += ` xmlns${prefix && ':'}${prefix}=${quoted(uri)}`;
    for (const { name, value } of attributes) markup += ` ${name}=${quoted(value)}`;
    return `${markup}>`;
  }
}

/** Chained, since copying would make many declarations on many elements quadratic. */
function extend(outer: Namespaces | null, added: readonly [string, string][]): Namespaces {
  const inner = Object.create(outer) as Record<string, string>;
  for (const [prefix, uri] of added) inner[prefix] = uri;
  return inner;
}

/** JavaScript's own order is by UTF-16 unit, which differs beyond the basic plane. */
function byCodePoint(a: string, b: string): number {
  if (a === b) return 0;
  let index = 0;
  while (a[index] === b[index]) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}
