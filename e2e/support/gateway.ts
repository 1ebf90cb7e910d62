import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { stringify } from 'yaml';
import { PERMIS } from './cli.js';
import { send, type SendOptions } from './http.js';
import { onCleanUp, scratchFolder, type Files } from './scratch.js';
import { until } from './until.js';

export const CONFIG_FILE = 'gateway.config.yaml';
/** Generous, since with workers three processes start on what may be a busy machine. */
const START_MILLISECONDS = 50_000;

/** A configuration that listens on a free port, reads policy.xml, and trusts the test as its SP. */
export function configYaml(config: object) {
  const defaults = { listen: '127.0.0.1:0', policy: 'policy.xml' };
  return stringify({ ...defaults, headers: { trustedFrom: ['127.0.0.1'] }, ...config });
}

/** Starts the real process in a scratch folder that holds the files. */
export function startGateway(config: object, files: Files, env: NodeJS.ProcessEnv = {}) {
  return serveFolder(scratchFolder({ [CONFIG_FILE]: configYaml(config), ...files }), env);
}

export async function serveFolder(folder: string, env: NodeJS.ProcessEnv = {}) {
  const args = [PERMIS, 'serve', '--config', join(folder, CONFIG_FILE)];
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env } });
  const exited = once(child, 'close').then(([code]) => code as number | null);
  onCleanUp(() => (child.kill('SIGKILL'), exited));
  const decisions = jsonLines(child.stdout);
  const log = jsonLines(child.stderr);

  let hasEnded = false;
  void exited.then(() => (hasEnded = true));
  const { url, serviceUrl } = await until(() => {
    if (hasEnded) throw new Error(`the gateway ended:\n${log.map(({ msg }) => msg).join('\n')}`);
    return log.find(({ msg }) => msg === 'listening');
  }, START_MILLISECONDS);

  return {
    url: url as string,
    serviceUrl: serviceUrl as string,
    folder,
    child,
    exited,
    decisions,
    log,
    send: (path: string, options?: SendOptions) => send(url, path, options),
    /** The log line for a response. */
    decisionFor: ({ headers }) =>
      until(() => decisions.find(({ requestId }) => requestId === headers['x-request-id'])),
  };
}

function jsonLines(stream: Readable) {
  const lines = [];
  createInterface(stream).on('line', (line) =>
    lines.push(line.startsWith('{') ? JSON.parse(line) : { msg: line }),
  );
  return lines;
}
