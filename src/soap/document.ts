import { MetadataError } from '../federation/errors.js';
import { TreeBuilder, type Element } from '../federation/tree.js';
import { refuse, streamXml, type Tag, type XmlEvent } from '../federation/xml.js';
import { sizeText } from '../text/files.js';

export { valueOf, type Element } from '../federation/tree.js';

export const MAX_SOAP_BYTES = 256 * 1024;
const MAX_SOAP_NODES = 10_000;

/** A message that is refused. The text is a clause about it, such as "it is not signed". */
export class MessageError extends Error {
  override readonly name: string = 'MessageError';
}

export interface QualifiedName {
  readonly uri: string;
  readonly local: string;
}

/** A small document, held both as a tree to read and as the events that a signature covers. */
export class XmlDocument {
  readonly root: Element;
  readonly #events: XmlEvent[] = [];
  readonly #parents = new Map<Tag, Tag | undefined>();

  /** @throws MessageError */
  constructor(content: Uint8Array, maxBytes = MAX_SOAP_BYTES) {
    if (content.length > maxBytes) {
      throw new MessageError(`it is larger than ${sizeText(maxBytes)}`);
    }
    const builder = new TreeBuilder();
    const open: Tag[] = [];
    let root: Element | undefined;
    let nodes = 0;
    const take = (event: XmlEvent): void => {
      if (event.kind === 'instruction') refuse('it has a processing instruction');
      if (event.kind === 'open') {
        this.#parents.set(event.tag, open.at(-1));
        open.push(event.tag);
        nodes += Object.keys(event.tag.attributes).length;
      }
      if (event.kind === 'close') open.pop();
      else if (++nodes > MAX_SOAP_NODES) {
        refuse(`it has more than ${MAX_SOAP_NODES} elements, attributes and pieces of text`);
      }
      this.#events.push(event);
      root ??= builder.take(event);
    };
    asMessage(() => streamXml(content, { take, isHolding: false }));
    if (!root) throw new MessageError('it is empty');
    this.root = root;
  }

  /** From the element's start tag to its end tag. */
  eventsOf({ tag }: Element): XmlEvent[] {
    const isBound = (event: XmlEvent): boolean => 'tag' in event && event.tag === tag;
    const events = this.#events;
    return events.slice(events.findIndex(isBound), events.findLastIndex(isBound) + 1);
  }

  /** The namespaces in scope at an element, by prefix. */
  namespacesAt(element: Element): Record<string, string> {
    return Object.fromEntries(this.#lineageOf(element).flatMap(({ ns }) => Object.entries(ns)));
  }

  /** Reads a `prefix:name` that stands in an element's text or in one of its attributes. */
  resolve(name: string, element: Element): QualifiedName {
    const colon = name.indexOf(':');
    const prefix = name.slice(0, Math.max(colon, 0));
    const declarer = this.#lineageOf(element).findLast(({ ns }) => Object.hasOwn(ns, prefix));
    return { uri: declarer?.ns[prefix] ?? '', local: name.slice(colon + 1) };
  }

  /** From the root down to the element. */
  #lineageOf(element: Element): Tag[] {
    const lineage: Tag[] = [];
    for (let tag: Tag | undefined = element.tag; tag; tag = this.#parents.get(tag)) {
      lineage.unshift(tag);
    }
    return lineage;
  }
}

/** The parser and the signature check are those for metadata, and throw its error. */
export function asMessage<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof MetadataError)) throw error;
    const place = error.at ? ` (line ${error.at.line}, column ${error.at.column})` : '';
    throw new MessageError(error.message + place);
  }
}

export function isNamed({ tag }: Element, uri: string, local: string): boolean {
  return tag.uri === uri && tag.local === local;
}

/** The elements reached by following a path of names in one namespace. */
export function find(element: Element, uri: string, ...path: string[]): Element[] {
  return path.reduce(
    (found, local) =>
      found.flatMap(({ children }) => children.filter((child) => isNamed(child, uri, local))),
    [element],
  );
}

/** @throws MessageError unless there is exactly one. */
export function findOne(element: Element, uri: string, ...path: string[]): Element {
  const [first, second] = find(element, uri, ...path);
  if (first && !second) return first;
  throw new MessageError(`its ${element.tag.local} must have exactly one ${path.join('/')}`);
}

export function attributeIn({ tag }: Element, uri: string, local: string): string | undefined {
  const found = Object.values(tag.attributes).find((at) => at.uri === uri && at.local === local);
  return found?.value.trim();
}

export function isTrue(text: string | undefined): boolean {
  return text === 'true' || text === '1';
}
