import { decodeText } from '../../text/decode.js';
import { InvalidInputError } from '../../text/findings.js';

export const MAX_NESTING = 32;

export interface Place {
  readonly file: string;
  readonly line: number;
}

export interface Directive {
  /** In lower case. */
  readonly name: string;
  /** The name as it was typed, with angle brackets if it is a section's. */
  readonly label: string;
  readonly args: readonly string[];
  readonly at: Place;
  /** Only a section has these. */
  readonly children?: readonly Directive[];
  /** Whether Apache obeys it depends on something that the files do not show. */
  readonly isConditional?: boolean;
}

/** A quoted word may lack its closing quote, as Apache allows. */
const WORD = /"((?:[^"\\]|\\.?)*)"?|'((?:[^'\\]|\\.?)*)'?|\S+/gs;

/** Reads one file of Apache's configuration language. @throws InvalidInputError */
export function parseDirectives(content: Uint8Array | string, file: string): Directive[] {
  const top: Directive[] = [];
  const open: (Directive & { children: Directive[] })[] = [];
  const source = decodeText(content, ({ line }, message) => {
    throw malformed({ file, line }, message);
  });
  for (const { text, line } of logicalLines(source)) {
    const at = { file, line };
    const current = open.at(-1);
    const isTag = text.startsWith('<');
    if (isTag && !text.includes('>')) throw malformed(at, 'the section lacks its closing ">"');
    const [label = '', ...args] = wordsOf(isTag ? text.slice(1, text.lastIndexOf('>')) : text);
    const name = label.toLowerCase();
    if (!isTag) {
      (current?.children ?? top).push({ name, label, args, at });
    } else if (!name.startsWith('/')) {
      const section = { name, label: `<${label}>`, args, at, children: [] };
      (current?.children ?? top).push(section);
      if (open.push(section) > MAX_NESTING) throw tooDeep(at);
    } else if (open.pop()?.name !== name.slice(1)) {
      const expected = current ? `${current.label} of line ${current.at.line}` : 'no section';
      throw malformed(at, `<${label}> is here, but ${expected} is open`);
    }
  }
  const unclosed = open.at(-1);
  if (unclosed) throw malformed(unclosed.at, `${unclosed.label} is never closed`);
  return top;
}

/** A backslash continues a comment too, so the lines are joined first. */
function* logicalLines(source: string): Iterable<{ text: string; line: number }> {
  let start = 1;
  let pending = '';
  let opening: string | undefined;
  for (const [index, physical] of `${source}\n`.split('\n').entries()) {
    opening ??= physical.trimStart()[0];
    // Apache fails on spaces after the backslash. A comment that has them ends at its own line.
    const line = opening === '#' ? physical : physical.trimEnd();
    if (line.endsWith('\\')) {
      pending += line.slice(0, -1);
      continue;
    }
    const text = (pending + line).trim();
    if (text !== '' && !text.startsWith('#')) yield { text, line: start };
    [start, pending, opening] = [index + 2, '', undefined];
  }
}

function wordsOf(text: string): string[] {
  return [...text.matchAll(WORD)].map(
    ([bare, doubleQuoted, singleQuoted]) =>
      doubleQuoted?.replace(/\\(["\\])/g, '$1') ??
      singleQuoted?.replace(/\\(['\\])/g, '$1') ??
      bare.replaceAll('\\\\', '\\'),
  );
}

export function malformed(at: Place, message: string): InvalidInputError {
  const code = 'malformed-directives';
  return new InvalidInputError([{ ...at, column: 1, severity: 'error', code, message }]);
}

export function tooDeep(at: Place): InvalidInputError {
  return malformed(at, `sections and included files are nested more than ${MAX_NESTING} deep`);
}

/** Each directive, followed by all that is inside it. */
export function flatten(directives: readonly Directive[]): Directive[] {
  return directives.flatMap((directive) => [directive, ...flatten(directive.children ?? [])]);
}

/** The one that is in force, since a later directive overrides an earlier one. */
export function lastOf(directives: readonly Directive[], name: string): Directive | undefined {
  return directives.findLast((directive) => directive.name === name);
}

export function firstWord(directive: Directive | undefined): string | undefined {
  return directive?.args[0]?.toLowerCase();
}

/** A directive's one value. People leave a DN with spaces unquoted, and add a remark after it. */
export function valueOf({ args }: Directive): string {
  const remark = args.findIndex((arg, index) => index > 0 && arg.startsWith('#'));
  return (remark === -1 ? args : args.slice(0, remark)).join(' ');
}
