import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { send } from '../../support/http.js';
import { until } from './patience.js';

/** What a gateway needs for `metric`. */
export const SERVICE = { service: { listen: '127.0.0.1:0' } };

/** The first sample whose name and labels begin so. */
export async function metric({ serviceUrl }: { serviceUrl: string }, start: string) {
  const { body } = await send(serviceUrl, '/metrics');
  const line = body.split('\n').find((each) => each.startsWith(start));
  return line === undefined ? undefined : Number(line.split(' ').at(-1));
}

export function metricBecomes(gateway: { serviceUrl: string }, start: string, value: number) {
  return until(async () => (await metric(gateway, start)) === value);
}

export function logs({ log }: { log: { msg: string }[] }, words: string) {
  return until(() => log.find(({ msg }) => msg.includes(words)));
}

/** What each of a process's descriptors is open on. */
export function descriptorsOf(pid: number) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return [];
    }
  });
}

/** The far ports of the TCP connections that a process holds. */
export function peersOf(pid: number) {
  const held = new Set(descriptorsOf(pid));
  return readFileSync(`/proc/${pid}/net/tcp`, 'utf8')
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => held.has(`socket:[${fields[9]}]`))
    .map(([, , remote]) => parseInt(remote.split(':')[1], 16));
}

export function childrenOf(pid: number) {
  const text = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8');
  return text.split(' ').filter(Boolean).map(Number);
}

/** Sets a soft limit of a running process. */
export function limit(pid: number, resource: 'fsize' | 'nofile', value: number | 'unlimited') {
  execFileSync('prlimit', [`--pid=${pid}`, `--${resource}=${value}:`]);
}
