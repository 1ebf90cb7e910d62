import type { Config } from '../config/schema.js';
import { StartError } from './errors.js';

/** What cannot change while the gateway runs, as text that can be compared. */
export function fixedSettings({ listen, service, workers, tls }: Config): string {
  return JSON.stringify([listen, service?.listen, workers, !tls, !tls?.clientCa]);
}

/** @throws StartError if the configuration departs from what the gateway was started with. */
export function requireSettings(fixed: string, config: Config): void {
  if (fixedSettings(config) === fixed) return;
  throw new StartError(
    'changing listen, service.listen or workers, or turning tls or tls.clientCa on or off, ' +
      'needs a restart',
  );
}
