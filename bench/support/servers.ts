import { join } from 'node:path';
import { startNginx } from '../../e2e/interop/servers/nginx.js';
import { freePort, serverFolder, startProcess } from '../../e2e/interop/servers/process.js';
import { PERMIS } from '../../e2e/support/cli.js';
import { CONFIG_FILE, configYaml } from '../../e2e/support/gateway.js';
import { scratchFolder, writeFiles, type Files } from '../../e2e/support/scratch.js';
import { onProxyCore } from './processes.js';

export const loopback = (port: number) => `http://127.0.0.1:${port}`;

/** nginx, answering every path with one file of 1 KiB. Gives its URL. */
export async function startFileOrigin() {
  const folder = serverFolder({ 'site/page': 'x'.repeat(1024) });
  const port = await freePort();
  const config = `server {
    listen 127.0.0.1:${port};
    keepalive_requests 100000000;
    root site;
    try_files /page =404;
  }`;
  await startNginx({ folder, port, config });
  return loopback(port);
}

/** Starts a server on the proxy's core, and on a free port. */
export async function startPinned(start: (port: number) => Promise<{ pid: number }>) {
  const port = await freePort();
  const { pid } = await onProxyCore(() => start(port));
  return { url: loopback(port), pids: [pid] };
}

/** The built gateway, with its decision log going to a file. */
export async function startPinnedGateway(config: object, files: Files, nodeOptions: string[] = []) {
  const folder = scratchFolder(files);
  const decisionLog = join(folder, 'decisions.log');
  const running = await startPinned((port) => {
    const own = { listen: `127.0.0.1:${port}`, log: { decisions: decisionLog } };
    writeFiles(folder, { [CONFIG_FILE]: configYaml({ ...own, ...config }) });
    const command = [process.execPath, ...nodeOptions, PERMIS, 'serve'];
    return startProcess(command, { folder, listensOn: port });
  });
  return { ...running, folder, decisionLog };
}
