import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/**
 * Takes steps until the signal is given, with a pause after each that finds no more to do. The
 * pauses keep no process alive.
 */
export async function repeat(
  step: () => Promise<boolean>,
  pauseMilliseconds: number,
  signal: AbortSignal,
  onFailure: (error: unknown) => void,
): Promise<void> {
  while (!signal.aborted) {
    const hasMore = await step().catch(onFailure);
    if (hasMore) await nextTurn();
    else await sleep(pauseMilliseconds, undefined, { signal, ref: false }).catch(() => undefined);
  }
}
