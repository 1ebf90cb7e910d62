import type { DistinguishedName } from '../../names/dn.js';
import { MAX_DN_LENGTH } from '../../names/parse-dn.js';
import { getOrAdd } from '../../policy/maps.js';
import { readEntries, type LineFault } from '../../text/lines.js';
import type { NameMapping } from '../repositories/repository.js';
import { readDnCell } from './dn-cell.js';
import { localMapping } from './mapping.js';

export const MAX_MAPPING_BYTES = 32 * 2 ** 20;

const LOGIN = String.raw`"(?<quoted>[^"]+)"|(?<bare>[^\s=,;"]+?)`;
const SEPARATOR = String.raw`\s*[:,;=]\s*|\s+`;
const DN = String.raw`(?:"\s*)?/?[a-z\d][\w.-]*\s*=.*`;
const LINE = new RegExp(`^(?:${LOGIN})(?:${SEPARATOR})(?<cell>${DN})$`, 'i');

/** Reads lines of a login name and a DN. A name may have several lines. */
export function readMappingFile(content: Uint8Array | string): {
  mapping: NameMapping;
  faults: LineFault[];
} {
  const names = new Map<string, DistinguishedName[]>();
  const faults = readEntries(content, (entry) => {
    if (entry.length > MAX_DN_LENGTH) return `it is over ${MAX_DN_LENGTH} characters`;
    const { quoted, bare, cell } = LINE.exec(entry)?.groups ?? {};
    const user = quoted ?? bare;
    if (user === undefined || cell === undefined) {
      return 'expected a login name and then a DN, such as: ann cn=Ann,o=Example,c=GB';
    }
    const dn = readDnCell(cell);
    if (typeof dn === 'string') return dn;
    getOrAdd(names, user.normalize(), () => []).push(dn);
    return undefined;
  });
  return { mapping: localMapping((user) => names.get(user.normalize()) ?? []), faults };
}
