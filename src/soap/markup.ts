/** XML that is ready to send, as against text that must still be escaped. */
export class Markup {
  constructor(readonly source: string) {}
}

type Part = string | number | Markup | undefined | readonly Part[];

const NOT_IN_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;
/** A parser would change white space and line ends that were written as themselves. */
const SPECIAL = /[&<>"'\t\n\r\u0085\u2028]/g;

/** A template tag. Whatever is put in stays text, unless it is Markup. Layout is dropped. */
export function xml(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  const pieces = literals.map((literal, index) => withoutLayout(literal) + render(parts[index]));
  return new Markup(pieces.join(''));
}

/** Those that have a value, each with a space before it. */
export function attributes(values: Readonly<Record<string, string | undefined>>): Markup[] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : xml` ${name}="${value}"`,
  );
}

/** A line break inside a tag parts two attributes. Elsewhere it is only layout. */
function withoutLayout(literal: string): string {
  return literal.replace(/\n\s*(?=[\w:]+=)/g, ' ').replace(/\n\s*/g, '');
}

function render(part: Part): string {
  if (part === undefined) return '';
  if (part instanceof Markup) return part.source;
  if (typeof part === 'object') return part.map(render).join('');
  return String(part)
    .replace(NOT_IN_XML, '\uFFFD')
    .replace(SPECIAL, (character) => `&#${character.charCodeAt(0)};`);
}
