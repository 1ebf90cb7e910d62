import { join } from 'node:path';
import { writeFiles } from '../../support/scratch.js';
import { startProcess, WORKER } from './process.js';

const MODULE_FOLDER = '/usr/lib/apache2/modules';

export interface ApacheOptions {
  folder: string;
  /** The one that `config` listens on. */
  port: number;
  /** As a2enmod names them. */
  modules: string[];
  config: string;
  env?: NodeJS.ProcessEnv;
}

/** Debian's Apache, with none of the machine's configuration. */
export function startApache({ folder, port, modules, config, env }: ApacheOptions) {
  const loads = ['mpm_event', 'authn_core', 'authz_core', ...modules].map((name) => {
    const symbol = name === 'shib' ? 'mod_shib' : `${name}_module`;
    return `LoadModule ${symbol} ${MODULE_FOLDER}/mod_${name}.so`;
  });
  writeFiles(folder, {
    'httpd.conf': `
      ServerRoot ${folder}
      ServerName 127.0.0.1
      DefaultRuntimeDir .
      PidFile httpd.pid
      ErrorLog apache2.out
      ${WORKER ? `User ${WORKER}\nGroup ${WORKER}` : ''}
      ${loads.join('\n')}
      StartServers 1
      ${config}`,
  });
  const command = ['apache2', '-f', join(folder, 'httpd.conf'), '-DFOREGROUND'];
  return startProcess(command, { folder, listensOn: port, env });
}
