import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, closeSync, openSync, readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo } from 'node:net';
import { basename, join } from 'node:path';
import { onCleanUp, scratchFolder, type Files } from '../../support/scratch.js';
import { until } from '../../support/until.js';

const START_MILLISECONDS = 60_000;
const STOP_MILLISECONDS = 10_000;

/** The time limit for a hook that starts several servers on a busy machine. */
export const SET_UP_MILLISECONDS = 120_000;

/** Started by root, a server hands its work to this user. */
export const WORKER = process.getuid() === 0 ? 'www-data' : undefined;

/** A scratch folder that the worker can read. */
export function serverFolder(files: Files = {}) {
  const folder = scratchFolder(files);
  chmodSync(folder, 0o755);
  return folder;
}

export function letWorkerWrite(path: string) {
  if (WORKER) execFileSync('chown', ['-R', WORKER, path]);
}

/** For a server that cannot be told to choose its own. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export interface ProcessOptions {
  /** The working folder, which also gets the output. */
  folder: string;
  /** The loopback port or socket file whose opening shows that the server is ready. */
  listensOn: number | string;
  env?: NodeJS.ProcessEnv;
}

/** Runs a server in the foreground until `stop` or `cleanUp`. */
export async function startProcess(
  [command, ...args]: string[],
  { folder, listensOn, env }: ProcessOptions,
) {
  const outputFile = join(folder, `${basename(command)}.out`);
  const fd = openSync(outputFile, 'a');
  const child = spawn(command, args, {
    cwd: folder,
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, ...env },
    stdio: ['ignore', fd, fd],
    // Apache signals its whole process group when it stops.
    detached: true,
  });
  closeSync(fd);
  await once(child, 'spawn').catch((cause) => {
    throw new Error(`cannot run ${command}; install the packages in .ci/packages`, { cause });
  });

  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill('SIGTERM');
    const impatience = setTimeout(() => child.kill('SIGKILL'), STOP_MILLISECONDS);
    await exited;
    clearTimeout(impatience);
  };
  onCleanUp(stop);
  /** As in a crash, with the workers that share its process group. */
  const kill = async () => {
    process.kill(-child.pid, 'SIGKILL');
    await exited;
  };

  const output = () => readFileSync(outputFile, 'utf8');
  await until(() => {
    const hasEnded = child.exitCode !== null || child.signalCode !== null;
    if (hasEnded) throw new Error(`${command} ended:\n${output()}`);
    return isOpen(listensOn);
  }, START_MILLISECONDS);
  return { pid: child.pid, stop, kill, output };
}

function isOpen(address: number | string) {
  const socket = typeof address === 'number' ? connect(address, '127.0.0.1') : connect(address);
  return once(socket, 'connect')
    .then(() => true)
    .catch(() => false)
    .finally(() => socket.destroy());
}
