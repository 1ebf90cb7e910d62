import type { DistinguishedName } from '../../names/dn.js';
import { attempt, NameError } from '../../names/errors.js';
import { MAX_DN_LENGTH, parseDn } from '../../names/parse-dn.js';
import { getOrAdd } from '../../policy/maps.js';
import { decodeText } from '../../text/decode.js';
import { quote } from '../../text/phrases.js';
import type { NameMapping } from '../repositories/repository.js';
import { localMapping } from './mapping.js';

export const MAX_MAPPING_BYTES = 32 * 2 ** 20;
const MAX_FAULTS = 20;

const LOGIN = String.raw`"(?<quoted>[^"]+)"|(?<bare>[^\s=,;"]+?)`;
const SEPARATOR = String.raw`\s*[:,;=]\s*|\s+`;
const DN = String.raw`"?/?[a-z\d][\w.-]*\s*=.*`;
const LINE = new RegExp(`^(?:${LOGIN})(?:${SEPARATOR})(?<dn>${DN})$`, 'i');

export interface LineFault {
  readonly line: number;
  readonly message: string;
}

/** Reads lines of a login name and a DN. A name may have several lines. */
export function readMappingFile(content: Uint8Array | string): {
  mapping: NameMapping;
  faults: LineFault[];
} {
  const names = new Map<string, DistinguishedName[]>();
  const faults: LineFault[] = [];
  for (const [index, line] of decodeText(content)
    .split(/\r\n?|\n/)
    .entries()) {
    if (/^[\s,;]*$|^\s*#/.test(line)) continue;
    const pair = attempt(readLine, line.trim());
    if (!(pair instanceof NameError)) getOrAdd(names, pair.user, () => []).push(pair.dn);
    else if (faults.push({ line: index + 1, message: pair.message }) === MAX_FAULTS) break;
  }
  return { mapping: localMapping((user) => names.get(user.normalize()) ?? []), faults };
}

function readLine(line: string): { user: string; dn: DistinguishedName } {
  if (line.length > MAX_DN_LENGTH) throw new NameError(`it is over ${MAX_DN_LENGTH} characters`);
  const { quoted, bare, dn: written } = LINE.exec(line)?.groups ?? {};
  const user = quoted ?? bare;
  if (user === undefined || written === undefined) {
    throw new NameError('expected a login name and then a DN, such as: ann cn=Ann,o=Example,c=GB');
  }
  // Spreadsheets quote a cell that holds commas. A comment would become part of the last value.
  const text = written
    .replace(/\s+#\s.*$/, '')
    .replace(/^"(.*)"$/, (_, cell: string) => cell.replaceAll('""', '"'));
  const dn = attempt(parseDn, text);
  if (dn instanceof NameError) throw new NameError(`${quote(text)} is not a DN: ${dn.message}`);
  return { user: user.normalize(), dn };
}
