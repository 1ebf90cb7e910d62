import { attempt, NameError } from '../names/errors.js';
import { MAX_DN_LENGTH, parseDn } from '../names/parse-dn.js';
import { decodeText } from '../text/decode.js';
import { Findings, type Finding } from '../text/findings.js';
import { quote } from '../text/phrases.js';
import { parseSid } from './model.js';

export const MAX_SID_FILE_BYTES = 32 * 2 ** 20;
const MAX_ERRORS = 20;
/** Windows puts at most 1,024 SIDs in a token. */
const MAX_LINE_LENGTH = MAX_DN_LENGTH + 1024 * 64;

/** A person's own SID and those of their Windows groups, by the key of their DN. */
export type SidMap = ReadonlyMap<string, readonly string[]>;

export interface SidCheck {
  /** Undefined if there are errors. */
  readonly sids: SidMap | undefined;
  readonly findings: readonly Finding[];
}

/** Reads lines of one or more SIDs and then a DN. A DN's lines add up. */
export function checkSidFile(content: Uint8Array | string, file = 'sids'): SidCheck {
  const findings = new Findings(file);
  const sids = new Map<string, string[]>();
  for (const [index, line] of decodeText(content).split('\n').entries()) {
    if (/^[\s,;]*$|^\s*#/.test(line)) continue;
    const read = attempt(readLine, line);
    if (read instanceof NameError) {
      findings.error({ line: index + 1, column: 1 }, 'invalid-line', read.message);
      if (findings.errorCount === MAX_ERRORS) break;
    } else sids.set(read.key, [...(sids.get(read.key) ?? []), ...read.sids]);
  }
  return { sids: findings.hasErrors ? undefined : sids, findings: findings.inFileOrder() };
}

function readLine(line: string): { key: string; sids: string[] } {
  if (line.length > MAX_LINE_LENGTH)
    throw new NameError(`it is over ${MAX_LINE_LENGTH} characters`);
  const [list = ''] = /^\s*(?:"?S-[\w-]*"?[\s,;]+)+/i.exec(line) ?? [];
  // Spreadsheets quote a cell that holds commas. A comment would become part of the last value.
  const written = line
    .slice(list.length)
    .replace(/\s#\s.*$/, '')
    .replace(/(?<=")[\s,;]+$/, '')
    .trim()
    .replace(/^"(.*)"$/, (_, cell: string) => cell.replaceAll('""', '"'));
  if (list === '' || written === '') {
    throw new NameError('expected SIDs and then a DN, such as: S-1-5-21-1-2-3-1104 cn=Ann,c=GB');
  }
  if (written.includes('\t')) throw new NameError('there is a tab in the DN, or a column after it');
  const dn = attempt(parseDn, written);
  if (dn instanceof NameError) throw new NameError(`${quote(written)} is not a DN: ${dn.message}`);
  const sids = (list.match(/[\w-]+/g) ?? []).map((text) => {
    const sid = parseSid(text);
    if (!sid) throw new NameError(`${quote(text)} is not a SID`);
    return sid;
  });
  return { key: dn.key, sids };
}
