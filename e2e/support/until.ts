import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until the probe gives something truthy. The limit is only there to end a failing test. */
export async function until<T>(probe: () => T | Promise<T>, limitMilliseconds = 20_000) {
  const deadline = Date.now() + limitMilliseconds;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${probe}`);
    await sleep(20);
  }
}
