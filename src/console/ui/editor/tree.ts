/** Offsets into the document's text, the end not included. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Its span begins with the space before its name. */
export interface Attribute extends Span {
  readonly name: string;
  readonly value: string;
  /** Between the quotes. */
  readonly written: Span;
}

/**
 * A view of the text, which stays the only copy of the document. Whatever lies between elements,
 * such as comments and layout, is therefore kept without being understood.
 */
export interface Element extends Span {
  readonly name: string;
  readonly attributes: readonly Attribute[];
  readonly children: readonly Element[];
  /** Between the tags. Undefined if it closes itself. */
  readonly content: Span | undefined;
  readonly text: string;
}

type Building = { -readonly [Key in keyof Element]: Element[Key] } & { children: Element[] };

const MAX_NESTING = 64;
const NAME = String.raw`[^\s<>/="'!?]+`;
const QUOTED = `"[^"<]*"|'[^'<]*'`;
const TOKEN = new RegExp(
  [
    String.raw`(?<text>[^<]+)`,
    String.raw`<(?<opens>${NAME})(?<attributes>(?:\s+${NAME}\s*=\s*(?:${QUOTED}))*)\s*(?<slash>/?)>`,
    String.raw`</(?<closes>${NAME})\s*>`,
    String.raw`<!\[CDATA\[(?<data>[^]*?)\]\]>`,
    String.raw`<!--[^]*?-->|<\?[^]*?\?>`,
    String.raw`<!DOCTYPE(?:"[^"]*"|'[^']*'|[^"'[>])*(?:\[(?:<!--(?:(?!-->)[^])*-->|"[^"]*"|'[^']*'|<(?!!--)|[^"'\]<])*\]\s*)?>`,
  ].join('|'),
  'y',
);
const ATTRIBUTE = new RegExp(String.raw`\s+(${NAME})\s*=\s*(${QUOTED})`, 'g');
const ENTITIES: Readonly<Record<string, string>> = {
  lt: '<',
  gt: '>',
  amp: '&',
  quot: '"',
  apos: "'",
};

/** Undefined if the tags cannot be told apart. The server is the judge of all else. */
export function parseTree(xml: string): Element | undefined {
  const open: Building[] = [];
  let root: Element | undefined;
  for (let start = 0; start < xml.length; start = TOKEN.lastIndex) {
    TOKEN.lastIndex = start;
    const token = TOKEN.exec(xml)?.groups;
    if (!token) return undefined;
    const end = TOKEN.lastIndex;
    const parent = open.at(-1);
    if (token.opens !== undefined) {
      if ((root && !parent) || open.length === MAX_NESTING) return undefined;
      const name = token.opens;
      const attributes = attributesIn(token.attributes ?? '', start + 1 + name.length);
      const content = token.slash ? undefined : { start: end, end };
      const element: Building = { name, start, end, attributes, content, children: [], text: '' };
      parent?.children.push(element);
      root ??= element;
      if (content) open.push(element);
    } else if (token.closes !== undefined) {
      if (!parent?.content || parent.name !== token.closes) return undefined;
      parent.content = { start: parent.content.start, end: start };
      parent.end = end;
      open.pop();
    } else if (parent) parent.text += (token.data ?? unescape(token.text ?? '')).trim();
  }
  return open.length === 0 ? root : undefined;
}

function attributesIn(text: string, offset: number): Attribute[] {
  return [...text.matchAll(ATTRIBUTE)].map(({ 0: whole, 1: name = '', 2: quoted = '', index }) => {
    const start = offset + index;
    const end = start + whole.length;
    const value = unescape(quoted.slice(1, -1).replace(/\r\n|[\t\n\r]/g, ' '));
    return { name, value, start, end, written: { start: end - quoted.length + 1, end: end - 1 } };
  });
}

function unescape(text: string): string {
  return text.replace(/&(lt|gt|amp|quot|apos|#\d+|#x[\da-fA-F]+);/g, (whole, name: string) => {
    const code = Number(name.replace('#', '0'));
    return ENTITIES[name] ?? (code <= 0x10ffff ? String.fromCodePoint(code) : whole);
  });
}

export function valueOf(element: Element | undefined, name: string): string | undefined {
  return element?.attributes.find((attribute) => attribute.name === name)?.value;
}

/** The elements reached by following a path of names. */
export function select(element: Element, ...path: readonly string[]): Element[] {
  return path.reduce(
    (found, name) => found.flatMap(({ children }) => children.filter((at) => at.name === name)),
    [element],
  );
}

export function descendants({ children }: Element): Element[] {
  return children.flatMap((child) => [child, ...descendants(child)]);
}

export function offsetOf(xml: string, place: { line: number; column: number }): number {
  const lineEnds = /\r\n?|\n/g;
  let start = xml.startsWith('\uFEFF') ? 1 : 0;
  for (let line = 1; line < place.line && lineEnds.test(xml); line++) start = lineEnds.lastIndex;
  return start + place.column - 1;
}
