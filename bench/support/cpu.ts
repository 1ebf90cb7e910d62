import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

/** Linux's USER_HZ, the unit of the times in /proc. */
const TICKS_PER_SECOND = 100;

const [proxyCore, ...otherCores] = allowedCores();

/** A command that runs, with all its threads, on the core that is kept for the proxy. */
export const onProxyCore = (command: string[]) => ['taskset', '-c', `${proxyCore}`, ...command];

/** Moves this process off that core, and so too every server and load generator that it starts. */
export function leaveProxyCore() {
  if (otherCores.length === 0) throw new Error('this scenario needs at least two cores');
  execFileSync('taskset', ['-apc', otherCores.join(), `${process.pid}`]);
}

/** User and system time, over all threads. */
export function cpuSecondsOf(pid: number) {
  const afterName = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1);
  const [user, system] = afterName.split(' ').slice(11, 13).map(Number);
  return (user + system) / TICKS_PER_SECOND;
}

function allowedCores() {
  const [, list] = /^Cpus_allowed_list:\s*(.*)$/m.exec(readFileSync('/proc/self/status', 'utf8'));
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}
