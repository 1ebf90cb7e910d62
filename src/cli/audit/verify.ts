import type { Pin } from '../../history/audit/chain.js';
import { verifyTrail, type Verdict } from '../../history/audit/verify.js';
import { quote } from '../../text/phrases.js';
import { counted, NEGATIVE, print, SUCCESS, UsageError } from '../outcome.js';
import { withStore, type StoreOptions } from '../with-store.js';

export interface VerifyOptions extends StoreOptions {
  readonly expect?: string;
}

const GENERATED_KEY_WARNING =
  'Warning: this rests on a generated key, which lies in the store, so whoever can change the ' +
  'store can forge the trail. Set audit.key.';
const EMPTY_WARNING = 'A trail that was wiped looks the same; only --expect tells them apart.';

export async function verify({ config, expect, json }: VerifyOptions): Promise<number> {
  const expected = expect === undefined ? undefined : parsePin(expect);
  const verdict = await withStore(config, (store, { keyring }) =>
    verifyTrail(store, keyring, expected),
  );
  const head = verdict.isIntact && verdict.head ? formatPin(verdict.head) : undefined;
  print(...(json ? [JSON.stringify({ ...verdict, head })] : describe(verdict)));
  return verdict.isIntact ? SUCCESS : NEGATIVE;
}

function describe(verdict: Verdict): string[] {
  if (!verdict.isIntact) return [`Not verified: record ${verdict.sequence} ${verdict.problem}.`];
  const { records, expired, head, usedGeneratedKey } = verdict;
  if (!head) return ['The audit trail is empty.', EMPTY_WARNING];
  const earlier = expired > 0 ? `, after ${expired} removed by retention` : '';
  return [
    `The audit trail is intact: ${counted(records, 'record')}${earlier}.`,
    `Head: ${formatPin(head)}`,
    ...(usedGeneratedKey ? [GENERATED_KEY_WARNING] : []),
  ];
}

function formatPin({ sequence, mac }: Pin): string {
  return `${sequence}:${mac}`;
}

function parsePin(text: string): Pin {
  const [, sequence, mac] = /^([1-9]\d{0,14}):([\w-]{43})$/.exec(text.trim()) ?? [];
  if (mac !== undefined) return { sequence: Number(sequence), mac };
  throw new UsageError(`--expect ${quote(text)} is not a head as verify prints it, NUMBER:HASH`);
}
