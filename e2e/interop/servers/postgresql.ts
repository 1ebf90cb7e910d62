import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { onCleanUp } from '../../support/scratch.js';
import { until } from '../../support/until.js';
import { freePort, letWorkerWrite, serverFolder, startProcess, WORKER } from './process.js';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** The command line for one of its programs, none of which will run as root. */
function program(name: string, ...args: string[]) {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const latest = versions.sort((a, b) => Number(b) - Number(a))[0];
  const asWorker = ['setpriv', `--reuid=${WORKER}`, `--regid=${WORKER}`, '--clear-groups'];
  const path = latest ? join(DEBIAN_VERSIONS, latest, 'bin', name) : name;
  return [...(WORKER ? asWorker : []), path, ...args];
}

/** A new PostgreSQL cluster on a free port, which asks for a password. */
export async function startPostgresql() {
  const password = randomBytes(12).toString('hex');
  const folder = serverFolder({ password });
  letWorkerWrite(folder);
  const login = ['--username=permis', '--pwfile=password', '--auth=scram-sha-256'];
  const [initdb, ...args] = program('initdb', ...login, '-EUTF8', '--no-locale', '-N', 'data');
  await promisify(execFile)(initdb, args, { cwd: folder });

  const port = await freePort();
  const urlOf = (database: string) => `postgres://permis:${password}@127.0.0.1:${port}/${database}`;
  const administer = async (statement: string) => {
    const client = new pg.Client(urlOf('postgres')).on('error', () => undefined);
    await client.connect();
    return client.query(statement).finally(() => client.end());
  };

  let server: Awaited<ReturnType<typeof startProcess>> | undefined;
  const stop = async () => {
    // On SIGTERM alone it would wait for its clients to leave.
    if (server) process.kill(server.pid, 'SIGINT');
    await server?.stop();
    server = undefined;
  };
  const start = async () => {
    const options = ['-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F'];
    const command = program('postgres', '-D', 'data', ...options);
    server = await startProcess(command, { folder, listensOn: port });
    onCleanUp(stop);
    await until(() => administer('select 1').catch(() => false));
  };
  await start();

  const pids = () => {
    const { pid } = server;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g);
    return [pid, ...children.map(Number)];
  };

  /** Its other processes leave when they notice, and it will not start again before they have. */
  const kill = async () => {
    const all = pids();
    await server.kill();
    server = undefined;
    await until(() => !all.some(isRunning));
  };

  let databases = 0;
  /** The URL of a new, empty database. */
  const newDatabase = async () => {
    const name = `scratch${++databases}`;
    await administer(`create database ${name}`);
    return urlOf(name);
  };
  return { port, password, newDatabase, administer, pids, stop, kill, start };
}

function isRunning(pid: number) {
  try {
    return !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}
