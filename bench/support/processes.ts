import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** Linux's USER_HZ, the unit of the times in /proc. */
const TICKS_PER_SECOND = 100;

const [proxyCore, ...otherCores] = allowedCores();

/** What is measured: a proxy, and any other server that it needs on its own core. */
export interface Measured {
  readonly url: string;
  /** Each leads a process group, all of which counts. */
  readonly pids: number[];
}

/** Keeps this process, and so every server and load generator that it starts, off the proxy's core. */
export function leaveProxyCore() {
  if (otherCores.length === 0) throw new Error('this scenario needs at least two cores');
  moveTo(otherCores);
}

/** What is started meanwhile stays on the proxy's core, with all its threads and children. */
export async function onProxyCore<T>(start: () => Promise<T>) {
  moveTo([proxyCore]);
  try {
    return await start();
  } finally {
    leaveProxyCore();
  }
}

export const useAllCores = () => moveTo([proxyCore, ...otherCores]);

/** User and system time, over all threads. */
export function cpuSecondsOf(measured: Pick<Measured, 'pids'>) {
  const ticks = sumOver(measured, (pid) => Number(statOf(pid)[11]) + Number(statOf(pid)[12]));
  return ticks / TICKS_PER_SECOND;
}

/** Resident memory, now or at its highest so far. */
export function mebibytesOf(measured: Measured, field: 'VmRSS' | 'VmHWM' = 'VmRSS') {
  return sumOver(measured, (pid) => parseInt(statusOf(pid, field))) / 1024;
}

export function socketsOf(measured: Measured) {
  return sumOver(measured, (pid) => {
    const targets = readdirSync(`/proc/${pid}/fd`).map((fd) =>
      unlessGone(() => readlinkSync(`/proc/${pid}/fd/${fd}`)),
    );
    return targets.filter((target) => target?.startsWith('socket:')).length;
  });
}

function sumOver({ pids }: Pick<Measured, 'pids'>, read: (pid: string) => number) {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .filter((pid) => pids.includes(Number(unlessGone(() => statOf(pid)[2]))))
    .reduce((sum, pid) => sum + (unlessGone(() => read(pid)) ?? 0), 0);
}

function unlessGone<T>(read: () => T) {
  try {
    return read();
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return undefined;
    throw error;
  }
}

/** The fields that follow the command's name. */
function statOf(pid: string) {
  return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
}

function statusOf(pid: string, field: string) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return new RegExp(`^${field}:\\s*(.*)$`, 'm').exec(status)?.[1] ?? '0';
}

function moveTo(cores: number[]) {
  execFileSync('taskset', ['-apc', cores.join(), `${process.pid}`]);
}

function allowedCores() {
  return statusOf('self', 'Cpus_allowed_list')
    .split(',')
    .flatMap((range) => {
      const [first, last = first] = range.split('-').map(Number);
      return Array.from({ length: last - first + 1 }, (_, index) => first + index);
    });
}
