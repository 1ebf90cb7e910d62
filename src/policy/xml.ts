import { SaxesParser } from 'saxes';
import { decodeText } from '../text/decode.js';
import type { Findings, Position } from '../text/findings.js';

export const MAX_NESTING = 64;
export const MAX_ELEMENTS = 2_000_000;
export const MAX_VALUE_LENGTH = 8192;

export interface XmlAttribute extends Position {
  readonly name: string;
  readonly value: string;
}

export interface XmlElement extends Position {
  name: string;
  attributes: XmlAttribute[];
  children: XmlElement[];
  text: string;
  /** A faulty child or attribute was reported and removed, so judging the rest would mislead. */
  isPruned?: true;
}

class Malformed extends Error {}

/**
 * Parses XML into a tree that knows its positions. A DOCTYPE is skipped: nothing is fetched and
 * no entity is expanded. Stops at the first fault, since whatever follows it would be noise.
 */
export function parseXml(content: Uint8Array | string, findings: Findings): XmlElement | undefined {
  const source = decodeText(content, (at, message) => {
    findings.error(at, 'malformed-xml', message);
  });
  // A blank line above the XML declaration is a common slip of pasting, and harmless.
  const text = source.trimStart();
  const positionOf = positionFinder(source, source.length - text.length);
  const parser = new SaxesParser({ position: false });
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  let attributesFrom = 0;
  let elementCount = 0;

  const fail = (code: string, message: string, offset = parser.position - 1): never => {
    findings.error(positionOf(Math.max(0, offset)), code, message);
    throw new Malformed();
  };
  const addText = (piece: string): void => {
    const element = open.at(-1);
    if (element) element.text += piece.trim();
  };

  parser.on('opentagstart', ({ name }) => {
    const start = text.lastIndexOf('<', parser.position - 2);
    if (open.length === MAX_NESTING) {
      fail('too-deep', `elements are nested more than ${MAX_NESTING} deep`, start);
    }
    if (++elementCount > MAX_ELEMENTS) {
      fail('too-large', `there are more than ${MAX_ELEMENTS} elements`, start);
    }
    attributesFrom = parser.position;
    const { line, column } = positionOf(start);
    const element: XmlElement = { name, line, column, attributes: [], children: [], text: '' };
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
  });
  parser.on('attribute', ({ name, value }) => {
    const start = text.indexOf(name, attributesFrom);
    if (value.length > MAX_VALUE_LENGTH) {
      fail('too-large', `a value is longer than ${MAX_VALUE_LENGTH} characters`, start);
    }
    const { line, column } = positionOf(start);
    open.at(-1)?.attributes.push({ name, value, line, column });
    attributesFrom = parser.position;
  });
  parser.on('closetag', ({ isSelfClosing }) => {
    const element = open.pop();
    const closing = isSelfClosing ? undefined : closingName(text, parser.position);
    if (element && closing !== undefined && closing !== element.name) {
      const opened = `<${element.name}> of line ${element.line}`;
      fail(
        'malformed-xml',
        `found </${closing}> while ${opened} is still open`,
        text.lastIndexOf('</', parser.position - 1),
      );
    }
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('error', ({ message }) => {
    const ampersand = root && strayAmpersand(text.slice(attributesFrom, parser.position));
    if (ampersand !== undefined) {
      fail(
        'malformed-xml',
        'write & as &amp; here; entities are not expanded',
        attributesFrom + ampersand,
      );
    }
    const hint = /[“”‘’]/.test(text.charAt(parser.position - 1)) ? '; use straight quotes' : '';
    fail('malformed-xml', `this is not well-formed XML: ${message.replace(/\.$/, '')}${hint}`);
  });

  try {
    parser.write(text).close();
    return root;
  } catch (error) {
    if (error instanceof Malformed) return undefined;
    throw error;
  }
}

const SKIPPED_OR_STRAY =
  /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)|&(?!(?:lt|gt|amp|quot|apos|#\w+);)/gs;

/** The parser reads on from a bare `&` to the next `;`, and so complains far from the cause. */
function strayAmpersand(text: string): number | undefined {
  for (const { 0: found, index } of text.matchAll(SKIPPED_OR_STRAY))
    if (found === '&') return index;
  return undefined;
}

function closingName(text: string, end: number): string {
  return text.slice(text.lastIndexOf('</', end - 1) + 2, end - 1).trim();
}

/** Turns ascending offsets into positions, reading each line once. */
function positionFinder(source: string, skipped: number): (offset: number) => Position {
  let line = 1;
  let lineStart = 0;
  let lineEnd = source.indexOf('\n');
  return (offset) => {
    while (lineEnd !== -1 && lineEnd < offset + skipped) {
      line++;
      lineStart = lineEnd + 1;
      lineEnd = source.indexOf('\n', lineStart);
    }
    return { line, column: offset + skipped - lineStart + 1 };
  };
}

export function attributeOf(element: XmlElement, name: string): XmlAttribute | undefined {
  return element.attributes.find((attribute) => attribute.name === name);
}

export function valueOf(element: XmlElement, name: string): string | undefined {
  return attributeOf(element, name)?.value;
}

/** The elements reached by following a path of names. */
export function select(element: XmlElement, ...path: string[]): XmlElement[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((at) => at.name === name)),
    [element],
  );
}

/** A position that does not keep its element, and so the whole tree, in memory. */
export function placeOf({ line, column }: Position): Position {
  return { line, column };
}
