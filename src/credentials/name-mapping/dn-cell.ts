import type { DistinguishedName } from '../../names/dn.js';
import { attempt, NameError } from '../../names/errors.js';
import { MAX_DN_LENGTH, parseDn } from '../../names/parse-dn.js';
import { quote } from '../../text/phrases.js';

/** Spreadsheets quote a cell that holds commas, and may put empty cells after it. */
const QUOTED = /^"((?:[^"]|"")*)"(.*)$/s;

/** The DN that ends a line of a file, as it is typed or exported. Or else what is wrong with it. */
export function readDnCell(written: string): DistinguishedName | string {
  if (written.length > MAX_DN_LENGTH) return `the DN is over ${MAX_DN_LENGTH} characters`;
  // A comment, or another column, would become part of the last value.
  const cell = written.replace(/\s#\s.*$/s, '').trim();
  const [, quoted, rest = ''] = QUOTED.exec(cell) ?? [];
  const text = quoted?.replaceAll('""', '"').trim() ?? cell;
  if (/[^\s,;]/.test(rest)) return 'there is a column after the DN';
  if (text.includes('\t')) return 'there is a tab in the DN, or a column after it';
  if (text === '') return 'the DN is empty';
  const dn = attempt(parseDn, text);
  return dn instanceof NameError ? `${quote(text)} is not a DN: ${dn.message}` : dn;
}
