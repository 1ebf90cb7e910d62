import { join } from 'node:path';
import { writeFiles, type Files } from '../../support/scratch.js';
import { accessLog } from './access-log.js';
import { startApache } from './apache.js';
import { example } from './example.js';
import { startNginx } from './nginx.js';
import { freePort, letWorkerWrite, serverFolder } from './process.js';

export type RealOrigin = Awaited<ReturnType<typeof startNginxOrigin>>;

/** For `describe.each`. */
export const ORIGINS = [
  { name: 'nginx', start: startNginxOrigin },
  { name: 'apache', start: startApacheOrigin },
];

/** examples/nginx-origin.conf, serving these files. */
export async function startNginxOrigin(files: Files) {
  const { folder, port, substitutes, origin } = await prepare(files, '/var/log/nginx');
  await startNginx({ folder, port, config: example('nginx-origin.conf', substitutes) });
  return origin;
}

/** examples/apache-origin.conf, serving these files. Those under files/ are open to WebDAV. */
export async function startApacheOrigin(files: Files) {
  const { folder, port, substitutes, origin } = await prepare(files, '/var/log/apache2');
  const locks = serverFolder();
  letWorkerWrite(locks);
  letWorkerWrite(origin.root);
  const config = `DavLockDB ${locks}/db\n${example('apache-origin.conf', substitutes)}`;
  await startApache({ folder, port, modules: ['dir', 'dav', 'dav_fs'], config });
  return origin;
}

async function prepare(files: Files, logFolder: string) {
  const folder = serverFolder();
  const root = join(folder, 'site');
  writeFiles(root, files);
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  const url = `http://${address}`;
  return {
    folder,
    port,
    substitutes: { '127.0.0.1:9000': address, '/var/www/site': root, [logFolder]: folder },
    origin: { url, address, root, log: accessLog(join(folder, 'origin.log'), url) },
  };
}
