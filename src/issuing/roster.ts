import { CsvError, parse, type Info } from 'csv-parse/sync';
import { distance } from 'fastest-levenshtein';
import { decodeText } from '../text/decode.js';
import { START_OF_FILE, type Findings, type Position } from '../text/findings.js';
import { quote } from '../text/phrases.js';
import type { Grant } from './grant.js';
import type { RoleTypes } from './role-types.js';

export const MAX_ROSTER_BYTES = 16 * 2 ** 20;
const MAX_ROSTER_ROWS = 100_000;

export interface RosterRow {
  readonly at: Position;
  /** Only the cells that are filled. */
  readonly grant: Grant;
}

interface Line {
  readonly at: Position;
  readonly cells: readonly string[];
}

type Column = keyof Grant;

/** By heading, in lower case and without spaces or punctuation. */
const COLUMNS = new Map<string, Column>([
  ['holder', 'holder'],
  ['dn', 'holder'],
  ['role', 'roles'],
  ['roles', 'roles'],
  ['notbefore', 'notBefore'],
  ['notafter', 'notAfter'],
  ['delegate', 'delegate'],
  ['noassertion', 'noAssertion'],
]);
const DELIMITERS = [',', ';', '\t', '|'];
/** A title, or Excel's `sep=;`, may stand above the headings. */
const MAX_HEADING_LINE = 20;

const squeezed = (heading: string): string => heading.toLowerCase().replace(/[^\p{L}\d]/gu, '');
const columnOf = (heading: string): Column | undefined => COLUMNS.get(squeezed(heading));

/** Reads a spreadsheet's CSV, one certificate to a row. Faults go to `findings`. */
export function readRoster(content: Uint8Array, types: RoleTypes, findings: Findings): RosterRow[] {
  const text = decodeText(content, (at, message) => {
    findings.error(at, 'bad-row', message);
  });
  const start = findHeadings(text);
  if (!start) {
    const message = 'no row has the heading "holder"; save the sheet as CSV, with headings';
    findings.error(START_OF_FILE, 'no-headings', message);
    return [];
  }
  const [headings, ...lines] = readLines(text, start, findings);
  if (!headings || !checkHeadings(headings, findings)) return [];
  if (lines.length === 0) findings.error(headings.at, 'no-rows', 'no row follows the headings');
  const columns = headings.cells.map(columnOf);
  return lines.flatMap(({ at, cells }) => {
    if (cells.every((cell, index) => cell === '' || headings.cells[index])) {
      return [{ at, grant: grantOf(cells, columns, types) }];
    }
    const message = 'a cell has no heading; a DN or a list of roles needs "quotes" around it';
    findings.error(at, 'bad-row', message);
    return [];
  });
}

interface Start {
  readonly index: number;
  readonly delimiter: string;
}

/** The delimiter is the one that makes sense of the most headings. */
function findHeadings(text: string): Start | undefined {
  for (const [index, line] of text.split('\n', MAX_HEADING_LINE).entries()) {
    const [best] = DELIMITERS.map((delimiter) => ({ delimiter, cells: line.split(delimiter) }))
      .map(({ delimiter, cells }) => ({
        delimiter,
        known: cells.flatMap((cell) => columnOf(cell) ?? []),
      }))
      .filter(({ known }) => known.includes('holder'))
      .sort((a, b) => b.known.length - a.known.length);
    if (best) return { index, delimiter: best.delimiter };
  }
  return undefined;
}

class TooManyRows extends Error {}

function readLines(text: string, { index, delimiter }: Start, findings: Findings): Line[] {
  const lines: Line[] = [];
  let line = index + 1;
  let skipped = 0;
  const skipTo = ({ empty_lines: empty }: Pick<Info, 'empty_lines'>): void => {
    line += empty - skipped;
    skipped = empty;
  };
  const keep = (record: string[], info: Info): null => {
    skipTo(info);
    const cells = record.map((cell) => cell.replace(/^[\s\p{Cf}]+/u, '').trimEnd());
    if (cells.some(Boolean)) lines.push({ at: { line, column: 1 }, cells });
    if (lines.length > 1 + MAX_ROSTER_ROWS) throw new TooManyRows();
    line = index + info.lines + 1;
    return null;
  };
  try {
    // The last character of a file from DOS is Ctrl-Z.
    const body = text.split('\n').slice(index).join('\n').replace(/\cZ$/, '');
    // The library builds an Error for each short row, so empty lines are best skipped by it.
    const lenient = { trim: true, relax_column_count: true, skip_empty_lines: true };
    parse(body, { ...lenient, delimiter, on_record: keep });
    return lines;
  } catch (error) {
    if (error instanceof TooManyRows) {
      findings.error({ line, column: 1 }, 'too-large', `it has more than ${MAX_ROSTER_ROWS} rows`);
      return [];
    }
    if (!(error instanceof CsvError)) throw error;
    skipTo({ empty_lines: Number(error['empty_lines']) });
    const message = 'its quotes do not pair up; a quote inside a cell is written twice';
    findings.error({ line, column: 1 }, 'bad-row', message);
    return lines.length > 1 ? lines : [];
  }
}

/** A misspelt heading must not leave a restriction out without a word. */
function checkHeadings({ at, cells }: Line, findings: Findings): boolean {
  const faults: string[] = [];
  const seen = new Set<Column>();
  for (const heading of cells.filter(Boolean)) {
    const column = columnOf(heading);
    if (column) {
      if (column !== 'roles' && seen.has(column)) faults.push(`${quote(heading)} is given twice`);
      seen.add(column);
      continue;
    }
    const meant = [...COLUMNS.keys()].find(
      (known) => distance(known, squeezed(heading)) <= Math.floor(known.length * 0.375),
    );
    if (meant) faults.push(`${quote(heading)} is unknown; did you mean ${quote(meant)}?`);
    else findings.warning(at, 'unknown-column', `the column ${quote(heading)} is not used`);
  }
  for (const fault of faults) findings.error(at, 'bad-heading', `the heading ${fault}`);
  return faults.length === 0;
}

function grantOf(
  cells: readonly string[],
  columns: readonly (Column | undefined)[],
  types: RoleTypes,
): Grant {
  const roles: string[] = [];
  const terms: Partial<Record<Exclude<Column, 'roles'>, string>> = {};
  for (const [index, cell] of cells.entries()) {
    const column = cell === '' ? undefined : columns[index];
    if (column === 'roles') roles.push(...splitRoles(cell, types));
    else if (column) terms[column] = cell;
  }
  return roles.length > 0 ? { ...terms, roles } : terms;
}

/** A value may hold commas and spaces, so those divide roles only where a type follows. */
function splitRoles(cell: string, types: RoleTypes): string[] {
  // Every gap matches, or a long one would be tried again from each of its characters.
  return cell
    .replace(/[,\s]+(?=([\w.-]+)\s*=|)/g, (gap, type?: string) =>
      type && types.has(type) ? ';' : gap,
    )
    .split(/[;|\n]/)
    .filter((role) => role.trim() !== '');
}
