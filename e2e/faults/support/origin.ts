import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startNginx } from '../../interop/servers/nginx.js';
import { freePort, serverFolder } from '../../interop/servers/process.js';

export type EchoOrigin = Awaited<ReturnType<typeof startEchoOrigin>>;

/** nginx, which answers each request with its method, path and user, and logs the same. */
export async function startEchoOrigin(directives = '') {
  const folder = serverFolder();
  const port = await freePort();
  const config = `
    log_format echo '$request_method $uri $connection';
    server {
      listen 127.0.0.1:${port};
      access_log origin.log echo;
      location / { return 200 '$request_method $uri $http_x_permis_user'; }
      ${directives}
    }`;
  let running = await startNginx({ folder, port, config });
  return {
    url: `http://127.0.0.1:${port}`,
    folder,
    kill: () => running.kill(),
    stop: () => running.stop(),
    start: async () => void (running = await startNginx({ folder, port, config })),
    /** New workers take over, and the old ones close their idle connections. */
    reload: () => process.kill(running.pid, 'SIGHUP'),
    arrivals: () =>
      readFileSync(join(folder, 'origin.log'), 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => {
          const [method, path, connection] = line.split(' ');
          return { method, path, connection };
        }),
  };
}
