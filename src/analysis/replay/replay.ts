import type { Policy } from '../../policy/policy.js';
import { Changes, type ChangeSummary } from './changes.js';
import { readEntry, type SkipKind } from './entry.js';
import { linesOf } from './lines.js';
import { rejudge, type Doubt } from './rejudge.js';

type Counts<Kind extends string> = Partial<Record<Kind, number>>;

/** Every line that is not blank is counted in exactly one of these. */
export interface ReplaySummary {
  readonly lines: number;
  readonly unchanged: number;
  readonly gained: ChangeSummary;
  readonly lost: ChangeSummary;
  readonly unjudged: Counts<Doubt>;
  readonly skipped: Counts<SkipKind>;
}

/** Decides each request of a decision log again under `policy`. It touches no store. */
export async function replayLog(
  log: AsyncIterable<Buffer>,
  policy: Policy,
  old?: Policy,
): Promise<ReplaySummary> {
  const { identifier } = (old ?? policy).model;
  const [gained, lost] = [new Changes(), new Changes()];
  const unjudged: Counts<Doubt> = {};
  const skipped: Counts<SkipKind> = {};
  let [lineNumber, lines, unchanged] = [0, 0, 0];

  for await (const batch of linesOf(log)) {
    for (const line of batch) {
      lineNumber++;
      if (typeof line === 'string' && line.trim() === '') continue;
      lines++;
      const entry = typeof line === 'string' ? readEntry(line, identifier) : line.lost;
      if (typeof entry === 'string') {
        count(skipped, entry);
        continue;
      }
      const answer = rejudge(entry, policy, old);
      const wasPermitted = entry.decision === 'permit';
      if (typeof answer === 'string') count(unjudged, answer);
      else if ((answer.decision === 'permit') === wasPermitted) unchanged++;
      else (wasPermitted ? lost : gained).add(lineNumber, entry, answer);
    }
  }
  return { lines, unchanged, gained: gained.summary(), lost: lost.summary(), unjudged, skipped };
}

function count<Kind extends string>(counts: Counts<Kind>, kind: Kind): void {
  counts[kind] = (counts[kind] ?? 0) + 1;
}
