import { isUtf8 } from 'node:buffer';

export type HeaderEncoding = 'raw' | 'url';

/** mod_shib leaves an unreleased attribute empty, and mod_headers copies that as "(null)". */
export function isAbsent(header: string): boolean {
  return header === '' || header === '(null)';
}

/** The distinct values of a Shibboleth header, still encoded. The SP escapes nothing but `;`. */
export function splitValues(header: string): string[] {
  if (isAbsent(header)) return [];
  if (!header.includes(';')) return [header];
  const values = header.includes('\\')
    ? header.split(/(?<!\\);/).map((value) => value.replaceAll('\\;', ';'))
    : header.split(';');
  return [...new Set(values)].filter((value) => value !== '');
}

/** Node shows a header's bytes as Latin-1. Undefined if they are not UTF-8 in this encoding. */
export function decodeValue(value: string, encoding: HeaderEncoding): string | undefined {
  let text = value;
  if (/[\x80-\xff]/.test(value)) {
    const bytes = Buffer.from(value, 'latin1');
    if (!isUtf8(bytes)) return undefined;
    text = bytes.toString();
  }
  try {
    return encoding === 'url' && text.includes('%') ? decodeURIComponent(text) : text;
  } catch {
    return undefined;
  }
}
