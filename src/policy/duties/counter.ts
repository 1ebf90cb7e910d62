import { quote } from '../../text/phrases.js';

export type KeyPart =
  | { readonly kind: 'subject' | 'target' | 'action' | 'date' }
  | { readonly kind: 'environment'; readonly name: string };

/** A family of counters, one for each value of its key. */
export interface Counter {
  /** As `downloads[id(S),date(E)]`, with the parts in one order however they were written. */
  readonly name: string;
  readonly parts: readonly KeyPart[];
}

const FIXED_PARTS = new Map<string, KeyPart>([
  ['id(S)', { kind: 'subject' }],
  ['id(R)', { kind: 'target' }],
  ['id(A)', { kind: 'action' }],
  ['date(E)', { kind: 'date' }],
]);

export function looksLikeCounter(name: string): boolean {
  return name.includes('[');
}

/** Returns what is wrong if it cannot be read. */
export function parseCounter(text: string): Counter | string {
  const [, stem, list = ''] = /^([\w.:-]+)\s*\[([^\]]*)\]$/.exec(text.trim()) ?? [];
  if (stem === undefined) return 'expected a name and a key, as downloads[id(S)] or total[]';
  const written = list
    .replace(/\s+/g, '')
    .split(',')
    .filter((part) => part !== '');
  const odd = written.find((part) => !FIXED_PARTS.has(part) && !/^[\w.:-]+\(E\)$/.test(part));
  if (odd !== undefined) return `${quote(odd)} is not id(S), id(R), id(A), date(E) or NAME(E)`;

  const ordered = [
    ...[...FIXED_PARTS.keys()].filter((part) => written.includes(part)),
    ...new Set(written.filter((part) => !FIXED_PARTS.has(part)).sort()),
  ];
  const parts = ordered.map(
    (part): KeyPart => FIXED_PARTS.get(part) ?? { kind: 'environment', name: part.slice(0, -3) },
  );
  return { name: `${stem}[${ordered.join(',')}]`, parts };
}
