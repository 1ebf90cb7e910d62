import { setFlagsFromString } from 'node:v8';
import type { Running } from '../runtime/gateway.js';
import { start } from '../runtime/start.js';
import { NEGATIVE, SUCCESS } from './outcome.js';

export async function serve({ config }: { config: string }): Promise<number> {
  // After a spell of short connections, V8 guesses that each request's objects will live long and
  // makes them in the old generation from then on, which costs a third of the throughput.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Left to itself on a large machine, it lets garbage pile up to three times what is in use.
  setFlagsFromString('--heap-growing-percent=20');
  await runUntilStopped(start(config));
  return SUCCESS;
}

/** Reloads on SIGHUP, and stops gracefully on SIGTERM or SIGINT. */
export async function runUntilStopped(starting: Promise<Running>): Promise<void> {
  // Listening before the start has finished keeps an early signal from killing the process.
  const ignore = (): void => undefined;
  process.on('SIGHUP', () => void starting.then((gateway) => gateway.reload(), ignore));
  const signalled = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));

  const gateway = await starting;
  await signalled;
  // npm passes on the terminal's own Ctrl-C, so an echo must not count as impatience.
  setTimeout(() => process.on('SIGINT', () => process.exit(NEGATIVE)), 500).unref();
  await gateway.stop();
}
