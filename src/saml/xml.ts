import { SaxesParser } from 'saxes';
import { messageOf } from '../text/phrases.js';
import { SamlRefusal } from './errors.js';

export const MAX_MESSAGE_BYTES = 512 * 1024;
/** Room for the most attribute values that a login may have, and not much more. */
const MAX_ELEMENTS = 2500;
const MAX_ATTRIBUTES = 6000;
const MAX_ATTRIBUTES_EACH = 32;
const MAX_NESTING = 32;

export interface Element {
  /** Without its prefix, which is how node-saml reads names too. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: Element[];
  text: string;
  /** The element as it was written. */
  source: string;
}

/**
 * Every message passes here before node-saml sees it. That parser is lenient and has no limits,
 * so this one refuses whatever the two might read differently, or that one might choke on.
 */
export function parseMessage(xml: string): Element {
  const parser = new SaxesParser({ xmlns: false, position: false });
  const open: Element[] = [];
  const starts: number[] = [];
  let root: Element | undefined;

  const count = limiter(MAX_ELEMENTS, 'elements and comments');
  const addText = (text: string): void => {
    const element = open.at(-1);
    if (element) element.text += text;
  };
  parser.on('opentag', ({ name, attributes }) => {
    const localName = name.slice(name.indexOf(':') + 1);
    const element = { name: localName, attributes, children: [], text: '', source: '' };
    starts.push(xml.lastIndexOf('<', parser.position - 1));
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
    count();
    if (open.length > MAX_NESTING) tooMany(MAX_NESTING, 'levels');
    if (Object.keys(attributes).length > MAX_ATTRIBUTES_EACH) {
      tooMany(MAX_ATTRIBUTES_EACH, 'attributes on one element');
    }
  });
  parser.on('closetag', () => {
    const element = open.pop();
    if (element) element.source = xml.slice(starts.pop(), parser.position);
  });
  parser.on('attribute', limiter(MAX_ATTRIBUTES, 'attributes'));
  parser.on('comment', count);
  parser.on('text', addText);
  parser.on('cdata', (text) => {
    count();
    addText(text);
  });
  parser.on('doctype', () => parser.fail('it has a DOCTYPE'));
  parser.on('processinginstruction', () => parser.fail('it has a processing instruction'));

  try {
    parser.write(xml).close();
  } catch (error) {
    if (error instanceof SamlRefusal) throw error;
    throw new SamlRefusal('malformed-message', `the XML cannot be read: ${messageOf(error)}`);
  }
  if (!root) throw new SamlRefusal('malformed-message', 'the message is empty');
  // Whatever stands around the root counts towards its weight.
  root.source = xml;
  return root;
}

function limiter(limit: number, things: string): () => void {
  let count = 0;
  return () => {
    if (++count > limit) tooMany(limit, things);
  };
}

function tooMany(limit: number, things: string): never {
  throw new SamlRefusal('message-too-large', `the XML has more than ${limit} ${things}`);
}

/** The elements reached by following a path of names. */
export function all(element: Element, ...path: string[]): Element[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((at) => at.name === name)),
    [element],
  );
}

export function first(element: Element, ...path: string[]): Element | undefined {
  return all(element, ...path)[0];
}

export function textAt(element: Element, ...path: string[]): string | undefined {
  return first(element, ...path)?.text.trim();
}

/** NaN if the attribute is missing or is no time, so that every comparison with it fails. */
export function timeAt({ attributes }: Element, name: string): number {
  const text = attributes[name] ?? '';
  // SAML's times are in UTC, whether or not they say so.
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
}
