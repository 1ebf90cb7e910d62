import cluster, { type Worker } from 'node:cluster';
import { finished } from 'node:stream/promises';
import { StartError } from '../errors.js';
import type { Addresses } from '../ports.js';
import { SETTINGS_VARIABLE, type FromPrimary, type FromWorker, type Snapshot } from './messages.js';
import { closeUndelivered } from './undelivered.js';
import { wholeLines } from './whole-lines.js';

const COLLECT_MILLISECONDS = 2000;
const LAST_LINES_MILLISECONDS = 2000;

/** The primary's hold on one worker. */
export class WorkerProcess {
  /** Rejects with a StartError if the worker ends first. */
  readonly ready: Promise<Addresses>;
  /** Resolves to how it ended, in words. */
  readonly ended: Promise<string>;
  /** Its standard output. */
  readonly lines = wholeLines();
  /** Its metrics when it was last heard from. */
  snapshot: Snapshot = [];
  isReady = false;

  readonly #worker: Worker;
  readonly #collecting = new Set<() => void>();

  constructor(settings: string, report: () => Promise<string>) {
    cluster.setupPrimary({ stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
    const worker = (this.#worker = cluster.fork({ [SETTINGS_VARIABLE]: settings }));
    worker.process.stdout?.pipe(this.lines);
    closeUndelivered(worker);

    this.ended = new Promise((resolve) => {
      worker.on('exit', (code: number, signal: string | null) => resolve(signal ?? `exit ${code}`));
      worker.on('error', (error) => {
        // Any other error is a message to a worker that is about to exit.
        if (this.pid === undefined) resolve(error.message);
      });
    });
    this.ready = new Promise((resolve, reject) => {
      void this.ended.then((how) => reject(new StartError(`a worker ended at its start: ${how}`)));
      worker.on('message', (message: FromWorker) => {
        switch (message.type) {
          case 'ready':
            this.isReady = true;
            resolve(message.addresses);
            break;
          case 'failed':
            reject(new StartError(message.cause));
            break;
          case 'scrape':
            void report().then((text) => this.#send({ type: 'report', text }));
            break;
          case 'snapshot':
            this.snapshot = message.snapshot;
            this.#endCollecting();
        }
      });
    });
    void this.ended.then(() => this.#endCollecting());
  }

  get pid(): number | undefined {
    return this.#worker.process.pid;
  }

  /** Waits for the start, since the signal would kill a process that is not yet listening for it. */
  reload(): void {
    this.ready.then(() => this.#worker.process.kill('SIGHUP')).catch(() => undefined);
  }

  async stop(): Promise<void> {
    this.#worker.process.kill('SIGTERM');
    await this.ended;
    // Its last lines may still be in the pipe, which a plug-in's own child could hold open.
    const signal = AbortSignal.timeout(LAST_LINES_MILLISECONDS);
    await finished(this.lines, { signal }).catch(() => this.#worker.process.stdout?.destroy());
  }

  /** Renews `snapshot`, unless the worker is slow to answer. */
  collect(): Promise<void> {
    if (!this.isReady) return Promise.resolve();
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#collecting.delete(finish);
        resolve();
      };
      const timer = setTimeout(finish, COLLECT_MILLISECONDS);
      this.#collecting.add(finish);
      this.#send({ type: 'collect' });
    });
  }

  #endCollecting(): void {
    for (const finish of this.#collecting) finish();
  }

  #send(message: FromPrimary): void {
    this.#worker.send(message);
  }
}
