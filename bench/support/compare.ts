import type { Settings } from '../scenario.js';
import type { Load, Throughput } from './load.js';
import { interleave, median } from './rounds.js';

/** V8 optimises by count of calls, so a busy machine needs more runs to reach full speed. */
const WARM_UP_REQUESTS = 10_000;
const MAX_WARM_UP_RUNS = 3;
/** While the others had their turns, a proxy's connections to the origin were closed. */
const LEAD_IN_SECONDS = 1;

export type Comparison = Awaited<ReturnType<typeof compare>>;

/** Applies the loads in turn, round after round. */
export async function compare(loads: Record<string, Load>, { rounds, seconds }: Settings) {
  for (const load of Object.values(loads)) {
    for (let run = 0; run < MAX_WARM_UP_RUNS && load.answered < WARM_UP_REQUESTS; run++) {
      await load.apply(seconds);
    }
  }
  const names = Object.keys(loads);
  const runs = await interleave(
    rounds,
    names.map((name) => async () => {
      await loads[name].apply(LEAD_IN_SECONDS);
      return loads[name].apply(seconds);
    }),
  );
  const valuesOf = (name: string, key: keyof Throughput) =>
    runs[names.indexOf(name)].map((run) => run[key]);
  return {
    names,
    median: (name: string, key: keyof Throughput) => median(valuesOf(name, key)),
    /** The median of each round's own ratio, which cancels drift. */
    ratio: (name: string, baseline: string, key: keyof Throughput = 'perSecond') => {
      const base = valuesOf(baseline, key);
      return median(valuesOf(name, key).map((value, round) => value / base[round]));
    },
  };
}
