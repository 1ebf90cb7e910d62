import { z } from 'zod';
import { sizeText } from '../../text/files.js';
import { messageOf } from '../../text/phrases.js';
import { JOURNAL_SIZE, type Journal } from './journal.js';
import { linesBackwards } from './lines-backwards.js';
import type { Decisions, PastDecision } from './wire.js';

const MAX_SHOWN = 50;
const MAX_LOG_BYTES = 16 * 2 ** 20;

const part = z.string().trim().toLowerCase().max(500).default('');

export const filterSchema = z.strictObject({
  id: part,
  user: part,
  target: part,
  reason: part,
  decision: z.enum(['', 'permit', 'deny', 'would-deny']).default(''),
});
type Filter = z.output<typeof filterSchema>;

export interface DecisionSources {
  readonly journal: Journal;
  /** Undefined unless the decision log is a file. */
  readonly logFile: string | undefined;
  readonly hasOtherWorkers: boolean;
}

export async function findDecisions(
  { journal, logFile, hasOtherWorkers }: DecisionSources,
  filter: Filter,
): Promise<Decisions> {
  const found = journal.decisions().filter((decision) => matches(decision, filter));
  const memory = `the last ${JOURNAL_SIZE.toLocaleString('en')} decisions of ${hasOtherWorkers ? 'the one worker that answered' : 'this process'}`;
  const isEnough = filter.id ? found.length > 0 : found.length > MAX_SHOWN && !hasOtherWorkers;
  let coverage = `Searched ${memory}.`;
  if (logFile === undefined) {
    coverage += ` To reach ${hasOtherWorkers ? 'the other workers and ' : ''}further back, set log.decisions to a file.`;
  } else if (!isEnough) {
    try {
      found.push(...(await searchLog(logFile, filter, found)));
      coverage = `Searched ${memory}, and the last ${sizeText(MAX_LOG_BYTES)} of the decision log, which all workers on this machine write.`;
    } catch (error) {
      coverage += ` The decision log could not be read: ${messageOf(error)}`;
    }
  }
  found.sort((a, b) => Date.parse(b.time) - Date.parse(a.time));
  return { decisions: found.slice(0, MAX_SHOWN), hasMore: found.length > MAX_SHOWN, coverage };
}

async function searchLog(
  file: string,
  filter: Filter,
  known: readonly PastDecision[],
): Promise<PastDecision[]> {
  const ids = new Set(known.map(({ requestId }) => requestId));
  const found: PastDecision[] = [];
  for await (const line of linesBackwards(file, MAX_LOG_BYTES)) {
    const decision = readLine(line);
    if (decision && !ids.has(decision.requestId) && matches(decision, filter)) found.push(decision);
    if (found.length > (filter.id ? 0 : MAX_SHOWN)) break;
  }
  return found;
}

const name = z.string().optional();
const logLine = z.looseObject({
  time: z.string(),
  requestId: z.string(),
  decision: z.enum(['permit', 'deny', 'would-deny']),
  reason: z.string(),
  target: name,
  user: name,
  dn: name,
});

/** The last line may be half written, and a crash can leave another so. */
function readLine(line: string): PastDecision | undefined {
  try {
    return logLine.parse(JSON.parse(line)) as unknown as PastDecision;
  } catch {
    return undefined;
  }
}

function matches(past: PastDecision, { id, user, target, reason, decision }: Filter): boolean {
  const has = (text: string | undefined, wanted: string): boolean =>
    wanted === '' || (text?.toLowerCase().includes(wanted) ?? false);
  return (
    (id === '' || past.requestId.toLowerCase() === id) &&
    (decision === '' || past.decision === decision) &&
    has(past.reason, reason) &&
    has(past.target, target) &&
    (has(past.user, user) || has(past.dn, user))
  );
}
