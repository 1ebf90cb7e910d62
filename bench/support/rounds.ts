export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/**
 * Runs each measurement once to warm up, then once in every round, and gives each one's results.
 * The order alternates, so that a machine that drifts favours none of them.
 */
export async function interleave<T>(rounds: number, measurements: (() => Promise<T>)[]) {
  const runs = measurements.map((measure) => ({ measure, results: [] as T[] }));
  for (const { measure } of runs) await measure();
  for (let round = 0; round < rounds; round++) {
    for (const { measure, results } of round % 2 ? runs.toReversed() : runs) {
      results.push(await measure());
    }
  }
  return runs.map(({ results }) => results);
}
