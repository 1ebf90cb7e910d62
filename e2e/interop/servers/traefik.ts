import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { writeFiles } from '../../support/scratch.js';
import { until } from '../../support/until.js';
import { example } from './example.js';
import { startProcess } from './process.js';

/** Debian has no package of it. */
export const HAS_TRAEFIK = (process.env.PATH ?? '')
  .split(delimiter)
  .some((folder) => existsSync(join(folder, 'traefik')));

export interface TraefikOptions {
  folder: string;
  port: number;
  /** The dynamic configuration. */
  config: string;
  /** Traefik opens its port before it has read `config`. */
  isRouting: () => Promise<boolean>;
}

/** examples/traefik.yaml, on loopback. That file turns off the calls to Traefik's makers. */
export async function startTraefik({ folder, port, config, isRouting }: TraefikOptions) {
  writeFiles(folder, {
    'traefik.yaml': example('traefik.yaml', {
      ':443': `127.0.0.1:${port}`,
      '/etc/traefik/traefik-site': `${folder}/traefik-site`,
    }),
    'traefik-site.yaml': config,
  });
  await startProcess(['traefik', '--configFile=traefik.yaml'], { folder, listensOn: port });
  await until(isRouting);
}
