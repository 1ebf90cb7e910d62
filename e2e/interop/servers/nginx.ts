import { writeFiles } from '../../support/scratch.js';
import { startProcess, WORKER } from './process.js';

const TEMPORARY_PATHS = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];

export interface NginxOptions {
  folder: string;
  /** The one that `config` listens on. */
  port: number;
  /** What goes in the http block. */
  config: string;
}

/** Debian's nginx, with none of the machine's configuration. */
export function startNginx({ folder, port, config }: NginxOptions) {
  writeFiles(folder, {
    'nginx.conf': `
      daemon off;
      pid nginx.pid;
      error_log stderr;
      ${WORKER ? `user ${WORKER};` : ''}
      events {}
      http {
        access_log off;
        ${TEMPORARY_PATHS.map((name) => `${name}_temp_path ${name}.tmp;`).join('\n')}
        ${config}
      }`,
  });
  const command = ['nginx', '-p', `${folder}/`, '-e', 'stderr', '-c', 'nginx.conf'];
  return startProcess(command, { folder, listensOn: port });
}
