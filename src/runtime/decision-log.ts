import { mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { destination } from 'pino';
import type { DecisionRecord } from '../gateway/decision-record.js';

/** Lines are written in batches, at least this often. */
const FLUSH_MILLISECONDS = 50;
const BATCH_CHARACTERS = 64 * 1024;
/** Past this backlog, lines are dropped and counted, so that a full disk cannot fill the memory. */
const MAX_BACKLOG_BYTES = 16 * 2 ** 20;
const CLOSE_MILLISECONDS = 2000;
const STDOUT = 1;

export interface LogTrouble {
  failed(error: Error): void;
  dropped(lines: number): void;
}

/** One JSON line for each decision, written without holding up requests. */
export class DecisionLog {
  readonly isStandardOutput: boolean;
  readonly #stream: ReturnType<typeof destination>;
  #isPipeBroken = false;
  #batch = '';
  #timer: NodeJS.Timeout | undefined;
  #stamp = { at: 0, text: '' };

  /** @throws if the file cannot be opened. Undefined is standard output. */
  constructor(
    file: string | undefined,
    private readonly trouble: LogTrouble,
  ) {
    this.isStandardOutput = file === undefined;
    if (file !== undefined) mkdirSync(dirname(file), { recursive: true });
    const fd = file === undefined ? STDOUT : openSync(file, 'a', 0o640);
    const maxWrite = 4 * BATCH_CHARACTERS;
    this.#stream = destination({ dest: fd, sync: false, maxLength: MAX_BACKLOG_BYTES, maxWrite });
    this.#stream.on('error', (error: NodeJS.ErrnoException) => {
      // After this, pino ignores every write without a word, and never closes.
      this.#isPipeBroken ||= error.code === 'EPIPE';
      trouble.failed(error);
    });
    this.#stream.on('drop', (batch: string) => this.#drop(batch));
  }

  write(record: DecisionRecord): void {
    const now = Date.now();
    if (this.#stamp.at !== now) this.#stamp = { at: now, text: new Date(now).toISOString() };
    this.#batch += `{"time":"${this.#stamp.text}",${JSON.stringify(record).slice(1)}\n`;
    if (this.#batch.length >= BATCH_CHARACTERS) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MILLISECONDS);
  }

  async close(): Promise<void> {
    this.#flush();
    if (this.#isPipeBroken) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, CLOSE_MILLISECONDS);
      this.#stream.once('close', resolve).once('error', resolve).end();
    });
    clearTimeout(timer);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#batch === '') return;
    if (this.#isPipeBroken) this.#drop(this.#batch);
    else this.#stream.write(this.#batch);
    this.#batch = '';
  }

  #drop(batch: string): void {
    this.trouble.dropped(batch.split('\n').length - 1);
  }
}
