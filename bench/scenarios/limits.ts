import { CPU_SECONDS, runCapped, type Outcome } from '../limits/capped.js';
import type { Row, Scenario } from '../scenario.js';
import { whole } from '../support/table.js';

/** Each is a file in limits/, with the heap in MiB that its trials may use. */
const GROUPS = { policies: 1024, files: 1024, metadata: 768, certificates: 256, requests: 256 };

/** `PERMIS_LIMITS=files` or `PERMIS_LIMITS=files:Roster` picks some of the trials. */
const [ONLY_GROUP, ONLY_TRIALS] = process.env.PERMIS_LIMITS?.split(':') ?? [];

function rowOf(outcomes: Outcome[], heap: number): Row {
  const accepted = outcomes.find(({ mustRefuse }) => !mustRefuse);
  const refused = outcomes.findLast(({ mustRefuse }) => mustRefuse);
  const time = (outcome?: Outcome) =>
    !outcome ? '' : outcome.fault ? 'failed' : whole(outcome.milliseconds);
  return {
    Input: outcomes[0].what,
    'Heap, MiB': whole(heap),
    Accepted: accepted ? whole(accepted.size) : '',
    'in CPU ms': time(accepted),
    Refused: refused ? whole(refused.size) : '',
    'after CPU ms': time(refused),
  };
}

export const limits: Scenario = {
  name: 'limits',
  summary: `each stated limit, and awkward inputs within them, in a capped heap and ${CPU_SECONDS} s of CPU`,
  async run() {
    const rows: Row[] = [];
    const missed: string[] = [];
    for (const [group, heap] of Object.entries(GROUPS)) {
      if (ONLY_GROUP && group !== ONLY_GROUP) continue;
      const outcomes = await runCapped(group, heap, ONLY_TRIALS);
      for (const input of new Set(outcomes.map(({ what }) => what))) {
        rows.push(
          rowOf(
            outcomes.filter(({ what }) => what === input),
            heap,
          ),
        );
      }
      for (const { what, size, fault } of outcomes) {
        if (fault) missed.push(`${what}, at ${whole(size)}: ${fault}`);
      }
    }
    if (rows.length === 0) throw new Error('PERMIS_LIMITS names no trial');
    return { rows, missed };
  },
};
