import { appendFileSync } from 'node:fs';

const { PERMIS_FUZZ_SEED = '1', PERMIS_FUZZ_SCALE = '1', PERMIS_FUZZ_TALLY } = process.env;

/**
 * fast-check's parameters for one property. `count` is what an ordinary test run can afford.
 * `npm run fuzz` multiplies it, chooses the seed, and adds up what was asked for.
 */
export function runs(count: number) {
  const numRuns = Math.ceil(count * Number(PERMIS_FUZZ_SCALE));
  if (PERMIS_FUZZ_TALLY) appendFileSync(PERMIS_FUZZ_TALLY, `${numRuns}\n`);
  return { seed: Number(PERMIS_FUZZ_SEED), numRuns };
}

/** For a property that needs longer than Jest's default. */
export const timeout = (milliseconds: number) => milliseconds * Number(PERMIS_FUZZ_SCALE);
