import type { Row, Settings } from '../scenario.js';
import { applyLoad, type Throughput } from './load.js';
import { interleave, median } from './rounds.js';
import type { RunningProxy } from './servers.js';
import { whole } from './table.js';

/** V8 optimises by count of calls, so a busy machine needs more runs to reach full speed. */
const WARM_UP_REQUESTS = 15_000;
const MAX_WARM_UP_RUNS = 4;

export interface Contender {
  readonly name: string;
  readonly proxy: RunningProxy;
  /** From `requestFile`. */
  readonly requests: string;
}

/** Loads two proxies in turn. A ratio is the median of each round's own, which cancels drift. */
export async function compare(baseline: Contender, subject: Contender, settings: Settings) {
  const answered = { baseline: 0, subject: 0 };
  const measurements = Object.entries({ baseline, subject }).map(
    ([side, { proxy, requests }]) =>
      async () => {
        const result = await applyLoad(proxy, requests, settings.seconds);
        answered[side] += result.requests;
        return result;
      },
  );
  for (let runs = 0; runs < MAX_WARM_UP_RUNS && answered.subject < WARM_UP_REQUESTS; runs++) {
    for (const measure of measurements) await measure();
  }
  const [base, own] = await interleave(settings.rounds, measurements);

  const ratios = (key: keyof Throughput) => own.map((one, round) => one[key] / base[round][key]);
  const rows: Row[] = [
    { ...rowOf(baseline, base), ratio: '', 'CPU ratio': '' },
    {
      ...rowOf(subject, own),
      ratio: withRange(ratios('perSecond')),
      'CPU ratio': withRange(ratios('perCpuSecond')),
    },
  ];
  return { rows, ratio: median(ratios('perSecond')), answered: answered.subject };
}

function rowOf({ name }: Contender, results: Throughput[]) {
  const middle = (key: keyof Throughput) => median(results.map((result) => result[key]));
  return {
    proxy: name,
    'requests/s': whole(middle('perSecond')),
    'requests/CPU s': whole(middle('perCpuSecond')),
    'p99 ms': middle('p99Milliseconds').toFixed(1),
  };
}

function withRange(values: number[]) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return `${median(values).toFixed(2)} (${low.toFixed(2)}–${high.toFixed(2)})`;
}
