import { readDnCell } from '../credentials/name-mapping/dn-cell.js';
import { MAX_DN_LENGTH } from '../names/parse-dn.js';
import { getOrAdd } from '../policy/maps.js';
import { Findings, type Finding } from '../text/findings.js';
import { readEntries } from '../text/lines.js';
import { quote } from '../text/phrases.js';
import { parseSid } from './model.js';

export const MAX_SID_FILE_BYTES = 32 * 2 ** 20;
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
  const sids = new Map<string, string[]>();
  const faults = readEntries(content, (entry) => {
    if (entry.length > MAX_LINE_LENGTH) return `it is over ${MAX_LINE_LENGTH} characters`;
    const [list] = /^(?:"?S-[\w-]*"?[\s,;]+)+/i.exec(entry) ?? [];
    if (!list) return 'expected SIDs and then a DN, such as: S-1-5-21-1-2-3-1104 cn=Ann,c=GB';
    const dn = readDnCell(entry.slice(list.length));
    if (typeof dn === 'string') return dn;
    for (const text of list.match(/[\w-]+/g) ?? []) {
      const sid = parseSid(text);
      if (!sid) return `${quote(text)} is not a SID`;
      getOrAdd(sids, dn.key, () => []).push(sid);
    }
    return undefined;
  });
  const findings = new Findings(file);
  for (const { line, message } of faults)
    findings.error({ line, column: 1 }, 'invalid-line', message);
  return { sids: findings.hasErrors ? undefined : sids, findings: findings.inFileOrder() };
}
