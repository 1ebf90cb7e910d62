import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { onCleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import { cpuSecondsOf, mebibytesOf, type Measured } from './processes.js';

export const CONNECTIONS = 32;
const SCRIPT = fileURLToPath(new URL('replay.lua', import.meta.url));

export interface LoadRequest {
  readonly path: string;
  readonly headers: Record<string, string>;
}

export interface Throughput {
  readonly perSecond: number;
  /** Per second of the proxy's own CPU time, which other work on the machine disturbs less. */
  readonly perCpuSecond: number;
  readonly p99Milliseconds: number;
  readonly mebibytes: number;
}

/** GET requests that wrk sends in turn. Each run goes on from where the last one stopped. */
export class Load {
  answered = 0;
  readonly #file: string;

  constructor(
    readonly proxy: Measured,
    requests: LoadRequest[],
    private readonly status = 200,
  ) {
    const texts = requests.map(({ path, headers }) => {
      const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
      return `GET ${path} HTTP/1.1\r\n${lines.join('')}\r\n\0`;
    });
    this.#file = join(scratchFolder({ requests: texts.join('') }), 'requests');
  }

  /** Rejects unless every answer has the expected status, since refusing is quicker than forwarding. */
  async apply(duration: number, connections = CONNECTIONS): Promise<Throughput> {
    const { proxy } = this;
    const options = ['-t1', `-c${connections}`, `-d${duration}s`, '--timeout=10s', '-s', SCRIPT];
    const script = [this.#file, `${this.answered}`, `${this.status}`];
    const before = cpuSecondsOf(proxy);
    const running = promisify(execFile)('wrk', [...options, proxy.url, '--', ...script]);
    onCleanUp(() => running.child.kill());
    const { stdout } = await running;
    const cpuSeconds = cpuSecondsOf(proxy) - before;

    const report = JSON.parse(stdout.trim().split('\n').at(-1));
    const { requests, failures, seconds, p99Milliseconds } = report;
    if (failures > 0 || requests === 0) {
      throw new Error(`${failures} failures in ${requests} requests to ${proxy.url}`);
    }
    this.answered += requests;
    return {
      perSecond: requests / seconds,
      perCpuSecond: requests / cpuSeconds,
      p99Milliseconds,
      mebibytes: mebibytesOf(proxy),
    };
  }
}
