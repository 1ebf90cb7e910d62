import type { Logger } from 'pino';
import type { DecisionRecord } from '../gateway/decision-record.js';
import type { Metrics } from '../service/metrics.js';
import { FileOutlet, standardOutlet } from './outlet.js';
import { Spool, type SpoolTrouble } from './spool.js';

/** Lines are written in batches, at least this often. */
const FLUSH_MILLISECONDS = 50;
const BATCH_CHARACTERS = 64 * 1024;

/** One JSON line for each decision, written without holding up requests. It is off until opened. */
export class DecisionLog {
  #spool: Spool | undefined;
  /** Undefined is standard output. */
  #file: string | undefined;
  #batch = '';
  #timer: NodeJS.Timeout | undefined;
  #stamp = { at: 0, text: '' };
  /** Since the log was last whole. */
  #dropped = 0;

  constructor(
    private readonly log: Logger,
    private readonly metrics: Metrics,
  ) {}

  /**
   * Any backlog goes to the new place. Undefined is standard output.
   * @throws if the file cannot be opened; the old one then stays.
   */
  open(file: string | undefined): void {
    if (this.#spool && file === undefined && this.#file === undefined) return;
    const outlet = file === undefined ? standardOutlet('stdout') : new FileOutlet(file);
    this.#file = file;
    if (this.#spool) {
      this.#flush();
      this.#spool.redirect(outlet);
      return;
    }
    this.#spool = new Spool(outlet, this.#trouble);
    if (outlet instanceof FileOutlet && outlet.endsMidLine) this.#spool.write('\n');
  }

  write(record: DecisionRecord): void {
    if (!this.#spool) return;
    const now = Date.now();
    if (this.#stamp.at !== now) this.#stamp = { at: now, text: new Date(now).toISOString() };
    this.#batch += `{"time":"${this.#stamp.text}",${JSON.stringify(record).slice(1)}\n`;
    if (this.#batch.length >= BATCH_CHARACTERS) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MILLISECONDS);
  }

  /** Takes whole lines that a worker wrote. */
  relay(lines: Buffer): void {
    this.#spool?.write(lines);
  }

  async close(): Promise<void> {
    this.#flush();
    const spool = this.#spool;
    this.#spool = undefined;
    await spool?.close();
    if (this.#dropped > 0) this.log.error(this.#takeLosses(), 'the decision log closed incomplete');
    this.metrics.logUp.set(1);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#batch !== '') this.#spool?.write(this.#batch);
    this.#batch = '';
  }

  readonly #trouble: SpoolTrouble = {
    failed: (cause) => {
      this.metrics.logUp.set(0);
      this.log.error({ file: this.#file }, `cannot write the decision log: ${cause}`);
    },
    recovered: () => {
      this.metrics.logUp.set(1);
      this.log.warn(this.#takeLosses(), 'the decision log is being written again');
    },
    dropped: (lines) => {
      if (this.#dropped === 0) this.log.error({ file: this.#file }, 'decisions are going unlogged');
      this.#dropped += lines;
      this.metrics.lostLogLines.inc(lines);
    },
  };

  #takeLosses(): { file: string | undefined; dropped: number } {
    const dropped = this.#dropped;
    this.#dropped = 0;
    return { file: this.#file, dropped };
  }
}
