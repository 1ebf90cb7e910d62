import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchFolder } from '../../e2e/support/scratch.js';
import { cpuSecondsOf } from './cpu.js';
import type { RunningProxy } from './servers.js';

const CONNECTIONS = 32;
const SCRIPT = fileURLToPath(new URL('replay.lua', import.meta.url));

export interface LoadRequest {
  readonly path: string;
  readonly headers: Record<string, string>;
}

export interface Throughput {
  readonly requests: number;
  readonly perSecond: number;
  /** Per second of the proxy's own CPU time, which other work on the machine disturbs less. */
  readonly perCpuSecond: number;
  readonly p99Milliseconds: number;
}

/** Writes the GET requests for `applyLoad` to send. */
export function requestFile(requests: LoadRequest[]) {
  const texts = requests.map(({ path, headers }) => {
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    return `GET ${path} HTTP/1.1\r\n${lines.join('')}\r\n\0`;
  });
  return join(scratchFolder({ requests: texts.join('') }), 'requests');
}

/** Rejects unless every answer is 2xx, since refusing is quicker than forwarding. */
export async function applyLoad(
  { url, pid }: RunningProxy,
  file: string,
  duration: number,
): Promise<Throughput> {
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${duration}s`, '--timeout=10s', '-s', SCRIPT];
  const before = cpuSecondsOf(pid);
  const { stdout } = await promisify(execFile)('wrk', [...args, url, '--', file]);
  const cpuSeconds = cpuSecondsOf(pid) - before;

  const report = JSON.parse(stdout.trim().split('\n').at(-1));
  const { requests, failures, seconds, p99Milliseconds } = report;
  if (failures > 0 || requests === 0) {
    throw new Error(`${failures} failures in ${requests} requests to ${url}`);
  }
  return {
    requests,
    perSecond: requests / seconds,
    perCpuSecond: requests / cpuSeconds,
    p99Milliseconds,
  };
}
