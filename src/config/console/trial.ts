import { fork } from 'node:child_process';
import { ApiError } from '../../console/api.js';
import type { Changes, Tests } from '../../console/editor/wire.js';

const MAX_SECONDS = 60;
const MAX_HEAP_MEBIBYTES = 1024;
const MAX_WAITING = 4;

export interface Comparison {
  readonly kind: 'compare';
  readonly plugins: readonly string[];
  readonly before: string;
  readonly after: string;
  /** Somewhere the policy is one of several decision points. */
  readonly isCombined: boolean;
}

export interface TestRun {
  readonly kind: 'test';
  readonly plugins: readonly string[];
  readonly xml: string;
  readonly testFiles: readonly TestFile[];
  /** The `file` of each loaded policy that the draft stands in for. */
  readonly replaces: readonly string[];
  readonly configFile: string;
}

export interface TestFile {
  readonly file: string;
  readonly subject: 'policy' | 'config';
}

export type Reply = { readonly result: unknown } | { readonly error: string };

let queue: Promise<unknown> = Promise.resolve();
let waiting = 0;

/** Runs in a process of its own, one at a time, so that no draft can hold up requests. */
export function runTrial(task: Comparison): Promise<Changes[]>;
export function runTrial(task: TestRun): Promise<Tests>;
export async function runTrial(task: Comparison | TestRun): Promise<unknown> {
  if (waiting >= MAX_WAITING) {
    throw new ApiError(503, 'busy', 'Other drafts are being reviewed. Try again shortly.');
  }
  waiting++;
  const reply = queue.then(() => ask(task)).finally(() => waiting--);
  queue = reply.catch(() => undefined);
  const answer = await reply;
  if ('result' in answer) return answer.result;
  throw new ApiError(503, 'review-failed', `The review could not be made: ${answer.error}`);
}

function ask(task: Comparison | TestRun): Promise<Reply> {
  return new Promise((resolve) => {
    const child = fork(new URL('../../cli/trial-process.js', import.meta.url), {
      execArgv: [`--max-old-space-size=${MAX_HEAP_MEBIBYTES}`],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      timeout: MAX_SECONDS * 1000,
      killSignal: 'SIGKILL',
    });
    child.once('message', (reply) => {
      resolve(reply as Reply);
      child.kill('SIGKILL');
    });
    child.on('error', ({ message }) => resolve({ error: message }));
    child.once('close', () =>
      resolve({ error: `it took too much memory, or over ${MAX_SECONDS} s` }),
    );
    child.send(task);
  });
}
