import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startNginx } from '../../e2e/interop/servers/nginx.js';
import { freePort, serverFolder, startProcess } from '../../e2e/interop/servers/process.js';
import { PERMIS } from '../../e2e/support/cli.js';
import { CONFIG_FILE, configYaml } from '../../e2e/support/gateway.js';
import { scratchFolder, writeFiles, type Files } from '../../e2e/support/scratch.js';
import { onProxyCore } from './cpu.js';

const BARE_PROXY = fileURLToPath(new URL('bare-proxy.js', import.meta.url));

export type RunningProxy = Awaited<ReturnType<typeof startPinned>>;

/** nginx, answering every path with one file of 1 KiB. Gives its URL. */
export async function startFileOrigin() {
  const folder = serverFolder({ 'site/page': 'x'.repeat(1024) });
  const port = await freePort();
  const config = `server {
    listen 127.0.0.1:${port};
    keepalive_requests 1000000;
    root site;
    try_files /page =404;
  }`;
  await startNginx({ folder, port, config });
  return `http://127.0.0.1:${port}`;
}

export async function startBareProxy(upstream: string) {
  const port = await freePort();
  return startPinned([BARE_PROXY, `${port}`, upstream], scratchFolder(), port);
}

/** The built gateway, with its decision log going to a file. */
export async function startPinnedGateway(config: object, files: Files) {
  const folder = scratchFolder(files);
  const port = await freePort();
  const decisionLog = join(folder, 'decisions.log');
  const own = { listen: `127.0.0.1:${port}`, log: { decisions: decisionLog } };
  writeFiles(folder, { [CONFIG_FILE]: configYaml({ ...own, ...config }) });
  return { ...(await startPinned([PERMIS, 'serve'], folder, port)), decisionLog };
}

async function startPinned(args: string[], folder: string, port: number) {
  const command = onProxyCore([process.execPath, ...args]);
  const { pid, stop } = await startProcess(command, { folder, listensOn: port });
  return { url: `http://127.0.0.1:${port}`, pid, stop };
}
