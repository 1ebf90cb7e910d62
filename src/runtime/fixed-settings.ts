import type { Config } from '../config/schema.js';
import { StartError } from './errors.js';

/** What cannot change while the gateway runs, as text that can be compared. */
export function fixedSettings({ listen, service, workers, tls }: Config): string {
  const switches = [tls, service?.tls].flatMap((each) => [!each, !each?.clientCa]);
  return JSON.stringify([listen, service?.listen, workers, ...switches]);
}

/** @throws StartError if the configuration departs from what the gateway was started with. */
export function requireSettings(fixed: string, config: Config): void {
  if (fixedSettings(config) === fixed) return;
  throw new StartError(
    'changing listen, service.listen or workers, or turning tls or tls.clientCa on or off on either port, ' +
      'needs a restart',
  );
}
