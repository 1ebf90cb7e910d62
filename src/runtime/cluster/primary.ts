import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../text/phrases.js';
import type { Running } from '../gateway.js';
import type { Addresses } from '../ports.js';
import type { Reporter } from '../reporter.js';
import { Tally } from './tally.js';
import { WorkerProcess } from './worker-process.js';

const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 30_000;
/** A worker that lasts this long is not in a loop of crashes. */
const STEADY_MILLISECONDS = 60_000;

/** Keeps a number of workers running, and passes signals on. It serves no request itself. */
export class Primary implements Running {
  readonly #workers = new Set<WorkerProcess>();
  readonly #tally: Tally;
  readonly #stopping = new AbortController();
  #url: string | undefined;

  private constructor(
    private readonly settings: string,
    private readonly reporter: Reporter,
  ) {
    this.#tally = new Tally(reporter.metrics);
  }

  /** Resolves when all of them serve. @throws StartError if one cannot. */
  static async start(count: number, settings: string, reporter: Reporter): Promise<Primary> {
    const primary = new Primary(settings, reporter);
    // Each worker adds listeners to this.
    setMaxListeners(0, primary.#stopping.signal);
    reporter.decisions.open(undefined);
    const workers = Array.from({ length: count }, () => primary.#fork());
    try {
      const addresses = await Promise.all(workers.map(({ ready }) => ready));
      for (const each of addresses) primary.#announce(each);
    } catch (error) {
      await primary.#stopWorkers();
      throw error;
    }
    for (const worker of workers) void primary.#supervise(worker);
    return primary;
  }

  reload(): Promise<void> {
    if (!this.#stopping.signal.aborted) for (const worker of this.#workers) worker.reload();
    return Promise.resolve();
  }

  async stop(): Promise<void> {
    this.reporter.stopping();
    await this.#stopWorkers();
  }

  async #stopWorkers(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([...this.#workers].map((worker) => worker.stop()));
    await this.reporter.close();
  }

  #fork(): WorkerProcess {
    const worker = new WorkerProcess(this.settings, () => this.#report());
    // A pipe keeps only small writes whole, so the primary is the one writer of standard output.
    worker.lines.on('data', (lines: Buffer) => this.reporter.decisions.relay(lines));
    this.#workers.add(worker);
    void worker.ended.then(() => {
      this.#workers.delete(worker);
      this.#tally.retire(worker.snapshot);
    });
    return worker;
  }

  /** Keeps one worker's place filled, pausing longer each time that it is soon empty again. */
  async #supervise(first: WorkerProcess): Promise<void> {
    const { signal } = this.#stopping;
    let pause = 0;
    for (let worker = first; ; worker = this.#forkReplacement()) {
      const since = performance.now();
      const how = await worker.ended;
      if (signal.aborted) return;
      if (performance.now() - since >= STEADY_MILLISECONDS) pause = 0;
      pause = Math.min(2 * pause || FIRST_PAUSE_MILLISECONDS, LONGEST_PAUSE_MILLISECONDS);
      this.#tally.exits.inc();
      const about = { worker: worker.pid, how, pauseMilliseconds: pause };
      this.reporter.log.error(about, 'a worker ended, and will be replaced');
      const isWanted = await sleep(pause, true, { signal }).catch(() => false);
      if (!isWanted) return;
    }
  }

  #forkReplacement(): WorkerProcess {
    const worker = this.#fork();
    const { log } = this.reporter;
    worker.ready.then(
      (addresses) => {
        log.info({ worker: worker.pid }, 'a new worker is serving');
        this.#announce(addresses);
      },
      (error: unknown) => {
        if (this.#stopping.signal.aborted) return;
        log.error({ worker: worker.pid, cause: messageOf(error) }, 'a new worker cannot start');
        if (this.#serving() > 0) return;
        // Staying would hide the outage from whatever supervises this process.
        log.error('no worker is left');
        process.exit(1);
      },
    );
    return worker;
  }

  /** The address changes only if port 0 was asked for, and every worker ended at once. */
  #announce(addresses: Addresses): void {
    if (addresses.url !== this.#url) this.reporter.listening(addresses);
    this.#url = addresses.url;
  }

  #serving(): number {
    return [...this.#workers].filter(({ isReady }) => isReady).length;
  }

  async #report(): Promise<string> {
    await Promise.all([...this.#workers].map((worker) => worker.collect()));
    this.#tally.workers.set(this.#serving());
    return this.#tally.report([...this.#workers].map(({ snapshot }) => snapshot));
  }
}
