import { select, type Element, type Span } from './tree.js';

/** Text to put in place of a span. */
export interface Splice extends Span {
  readonly text: string;
}

/** A change, worked out against the text that its elements were read from. */
export type Edit = (xml: string) => readonly Splice[];

/** An element that is yet to be written. A string in its content is text. */
export type Sketch = readonly [
  name: string,
  attributes?: Readonly<Record<string, string | undefined>>,
  ...content: (Sketch | string)[],
];

export function apply(xml: string, ...edits: readonly Edit[]): string {
  const splices = edits.flatMap((edit) => edit(xml)).sort((a, b) => a.start - b.start);
  const kept = (index: number): string => xml.slice(splices[index - 1]?.end, splices[index]?.start);
  return splices.map(({ text }, index) => kept(index) + text).join('') + kept(splices.length);
}

/** Undefined removes it. */
export function setAttribute(element: Element, name: string, value: string | undefined): Edit {
  return (xml) => {
    const old = element.attributes.find((attribute) => attribute.name === name);
    if (old?.value === value) return [];
    if (value === undefined) return old ? [{ start: old.start, end: old.end, text: '' }] : [];
    if (old) return [{ ...old.written, text: escape(value, xml[old.written.end]) }];
    const at = element.attributes.at(-1)?.end ?? element.start + 1 + element.name.length;
    return [{ start: at, end: at, text: ` ${name}="${escape(value)}"` }];
  };
}

export function rename({ name, start, content }: Element, newName: string): Edit {
  const starts = content ? [start + 1, content.end + 2] : [start + 1];
  return () => starts.map((at) => ({ start: at, end: at + name.length, text: newName }));
}

/** With the line that it stood on, if it had one to itself. */
export function remove({ start, end }: Element): Edit {
  return (xml) => {
    const isLast = /^[ \t]*[\r\n]/.test(xml.slice(end, end + 200));
    return [{ start: start - (isLast ? leadOf(xml, start).length : 0), end, text: '' }];
  };
}

export function replace({ start, end }: Element, sketch: Sketch): Edit {
  return (xml) => [{ start, end, text: write(sketch, leadOf(xml, start), xml) }];
}

export function wrap({ start, end }: Element, name: string): Edit {
  return () => [
    { start, end: start, text: `<${name}>` },
    { start: end, end, text: `</${name}>` },
  ];
}

export function setContent(element: Element, content: Sketch | string): Edit {
  return (xml) => {
    const text = write(content, '', xml);
    return [element.content ? { ...element.content, text } : opened(element, text)];
  };
}

/**
 * Adds children after the last of their name, or else the last of any, laid out as that one is.
 * `path` leads to their parent, and is made as far as it is missing.
 */
export function append(from: Element, path: readonly string[], ...sketches: Sketch[]): Edit {
  const [step, ...rest] = path;
  if (step !== undefined) {
    const [next] = select(from, step);
    if (next) return append(next, rest, ...sketches);
    const nested = path.reduceRight<Sketch[]>((inner, name) => [[name, {}, ...inner]], sketches);
    return append(from, [], ...nested);
  }
  return (xml) => {
    const last = select(from, sketches[0]?.[0] ?? '').at(-1) ?? from.children.at(-1);
    const outer = leadOf(xml, from.start);
    const lead = last ? leadOf(xml, last.start) : outer && outer + indentOf(xml);
    const text = sketches.map((sketch) => lead + write(sketch, lead, xml)).join('');
    if (!from.content) return [opened(from, text + outer)];
    const at = last ? endOfRemark(xml, last.end, lead) : from.content.start;
    const isTight = !last && from.content.end === at;
    return [{ start: at, end: at, text: isTight ? text + outer : text }];
  };
}

/** A comment on an element's own line is about that element, and stays beside it. */
function endOfRemark(xml: string, end: number, lead: string): number {
  const remark = lead && /^[ \t]*<!--.*?-->/.exec(xml.slice(end, end + 400))?.[0];
  return end + (remark?.length ?? 0);
}

function opened({ name, end }: Element, content: string): Splice {
  return { start: end - 2, end, text: `>${content}</${name}>` };
}

/** The line end and the indent before an offset. Empty if anything else shares its line. */
function leadOf(xml: string, offset: number): string {
  return /(?:\r\n|\n|\r)[ \t]*$/.exec(xml.slice(Math.max(0, offset - 200), offset))?.[0] ?? '';
}

function indentOf(xml: string): string {
  return /[\r\n]([ \t]+)<\w/.exec(xml)?.[1] ?? '  ';
}

function write(sketch: Sketch | string, lead: string, xml: string): string {
  if (typeof sketch === 'string') return escape(sketch, '>');
  const [name, attributes = {}, ...content] = sketch;
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? '' : ` ${key}="${escape(value)}"`,
  );
  const tag = `<${name}${written.join('')}`;
  if (content.length === 0) return `${tag}/>`;
  const inner = lead && typeof content[0] !== 'string' ? lead + indentOf(xml) : '';
  const body = content.map((each) => inner + write(each, inner, xml)).join('');
  return `${tag}>${body}${inner && lead}</${name}>`;
}

const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};

function escape(value: string, delimiter = '"'): string {
  return value.replace(new RegExp(`[&<\t\n\r${delimiter}]`, 'g'), (found) => {
    return ESCAPES[found] ?? `&#${found.charCodeAt(0)};`;
  });
}

/** A text area gives every line end as `\n`, so only the part that was typed is taken from it. */
export function retyped(xml: string, typed: string): string {
  const lines = xml.split(/(?<=\n|\r(?!\n))/);
  const fresh = typed.split(/(?<=\n)/);
  const plain = (line: string | undefined): string | undefined => line?.replace(/\r\n?/, '\n');
  const most = Math.min(lines.length, fresh.length);
  let head = 0;
  while (head < most && plain(lines[head]) === fresh[head]) head++;
  let tail = 0;
  while (head + tail < most && plain(lines.at(-1 - tail)) === fresh.at(-1 - tail)) tail++;
  const lineEnd = /\r\n?|\n/.exec(xml)?.[0] ?? '\n';
  const middle = fresh.slice(head, fresh.length - tail).join('');
  const parts = [
    lines.slice(0, head),
    middle.replaceAll('\n', lineEnd),
    lines.slice(lines.length - tail),
  ];
  return parts.flat().join('');
}
