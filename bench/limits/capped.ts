import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { onCleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import type { Progress } from './trial.js';

export const CPU_SECONDS = 30;
const WAIT_SECONDS = 300;

export interface Outcome {
  readonly what: string;
  readonly size: number;
  readonly mustRefuse: boolean;
  milliseconds?: number;
  fault?: string;
}

/** Time on the processor, so that a busy machine does not change the verdict. Linux only. */
function cpuSecondsOf(pid: number) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .split(') ')[1]
    .split(' ')
    .slice(11);
  return (Number(user) + Number(system)) / 100;
}

/** Runs a group's trials in a child process. One that ends the child fails, and the rest go on. */
export async function runCapped(group: string, heapMebibytes: number, only = '') {
  const outcomes: Outcome[] = [];
  for (;;) {
    const child = fork(new URL('child.ts', import.meta.url), [group, `${outcomes.length}`, only], {
      execArgv: [...process.execArgv, `--max-old-space-size=${heapMebibytes}`],
      env: { ...process.env, TMPDIR: scratchFolder(), TSX_DISABLE_CACHE: '1' },
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    onCleanUp(() => child.kill('SIGKILL'));
    let current: Outcome | undefined;
    let since = { cpu: 0, clock: Date.now() };
    let stderr = '';
    const isAlive = () => child.exitCode === null && child.signalCode === null;

    child.stderr.on('data', (chunk) => (stderr = (stderr + chunk).slice(-16_384)));
    child.on('message', (progress: Progress) => {
      if ('begun' in progress) {
        outcomes.push((current = { ...progress.begun, mustRefuse: progress.mustRefuse }));
        if (isAlive()) since = { cpu: cpuSecondsOf(child.pid), clock: Date.now() };
      } else {
        Object.assign(current, progress);
        current = undefined;
      }
    });
    const watch = setInterval(() => {
      if (!isAlive()) return;
      const isBusy = cpuSecondsOf(child.pid) - since.cpu > CPU_SECONDS;
      if (!isBusy && Date.now() - since.clock < WAIT_SECONDS * 1000) return;
      if (current) current.fault = isBusy ? `it took over ${CPU_SECONDS} s` : 'it never ended';
      child.kill('SIGKILL');
    }, 200);
    const [code] = await once(child, 'close');
    clearInterval(watch);

    if (code === 0 && !current) return outcomes;
    if (!current) throw new Error(`the trials of ${group} failed:\n${stderr}`);
    const crash = /^\w*Error.*/m.exec(stderr)?.[0] ?? 'the process ended';
    current.fault ??= /out of memory/.test(stderr) ? 'it ran out of heap' : crash;
  }
}
