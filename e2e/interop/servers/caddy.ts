import { writeFiles } from '../../support/scratch.js';
import { startProcess } from './process.js';

export interface CaddyOptions {
  folder: string;
  /** Where the sites in `config` are served, over TLS. */
  port: number;
  /** A Caddyfile's site blocks. */
  config: string;
  /** For sites that are served on another port, without TLS. */
  listensOn?: number;
}

/** Debian's Caddy, on loopback, with no admin port and no call to a certificate authority. */
export function startCaddy({ folder, port, config, listensOn = port }: CaddyOptions) {
  writeFiles(folder, {
    Caddyfile: `{
      admin off
      auto_https off
      ocsp_stapling off
      default_bind 127.0.0.1
      https_port ${port}
      servers {
        protocols h1 h2
      }
    }
    ${config}`,
  });
  const env = { XDG_DATA_HOME: folder, XDG_CONFIG_HOME: folder };
  return startProcess(['caddy', 'run', '--config', 'Caddyfile'], { folder, listensOn, env });
}
