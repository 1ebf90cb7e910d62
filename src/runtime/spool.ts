import { write, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { Outlet } from './outlet.js';

/** Past this backlog, lines are dropped and counted, so that a full disk cannot fill the memory. */
export const MAX_BACKLOG_BYTES = 16 * 2 ** 20;
const LONGEST_PAUSE_MILLISECONDS = 250;
const CLOSE_MILLISECONDS = 2000;
const NEWLINE = 0x0a;

const writeAside = promisify(write);

export interface SpoolTrouble {
  /** Once, until it has recovered. */
  failed(cause: string): void;
  /** The backlog has been written. */
  recovered(): void;
  dropped(lines: number): void;
}

/**
 * Writes lines in order, and keeps them while a disk is full or a reader has stalled.
 * pino's own destination never writes again once its backlog is full, and can spin for ever at exit.
 */
export class Spool {
  readonly #backlog: Buffer[] = [];
  #backlogBytes = 0;
  /** How much of the backlog's first piece has been written. */
  #offset = 0;
  #next: Outlet | undefined;
  #draining: Promise<void> | undefined;
  #isDown = false;
  /** The latest write failed, and not merely for a pipe that is full. */
  #isRefused = false;
  #isClosing = false;

  constructor(
    private outlet: Outlet,
    private readonly trouble?: SpoolTrouble,
    /** A line that can be written then is before `write` returns, and so outlasts a crash. */
    private readonly isImmediate = false,
  ) {}

  /** Takes whole lines. */
  write(lines: string | Buffer): void {
    const piece = typeof lines === 'string' ? Buffer.from(lines) : lines;
    if (this.#backlogBytes + piece.length > MAX_BACKLOG_BYTES) {
      this.#fail('its reader or its disk cannot keep up');
      this.trouble?.dropped(countLines(piece));
      return;
    }
    this.#backlogBytes += piece.length;
    if (this.#backlog.push(piece) === 1) this.#draining = this.#drain();
  }

  /** Closes the present outlet, and sends the backlog to this one. */
  redirect(outlet: Outlet): void {
    this.#next?.close();
    this.#next = outlet;
    if (this.#backlog.length === 0) this.#changeOutlet();
  }

  /** Gives the backlog a short time to be written. What is left of it counts as dropped. */
  async close(): Promise<void> {
    this.#isClosing = true;
    const patience = new AbortController();
    const timeUp = sleep(CLOSE_MILLISECONDS, undefined, { signal: patience.signal });
    await Promise.race([this.#draining, timeUp]);
    patience.abort();
    this.#abandon();
    // A descriptor that is closed during a write could be reused under it.
    void Promise.resolve(this.#draining).then(() => {
      this.#changeOutlet();
      this.outlet.close();
    });
  }

  async #drain(): Promise<void> {
    let pause = 0;
    for (let piece; (piece = this.#backlog[0]);) {
      this.#changeOutlet();
      const { fd } = this.outlet;
      try {
        // On a full disk, a torn line must be taken back before another worker can add to it.
        const written =
          this.isImmediate || this.#isRefused
            ? writeSync(fd, piece, this.#offset)
            : (await writeAside(fd, piece, this.#offset)).bytesWritten;
        if (piece === this.#backlog[0]) this.#advance(piece, written);
        pause = 0;
      } catch (error) {
        this.#stumble(error as NodeJS.ErrnoException);
        pause = Math.min(2 * pause || 1, LONGEST_PAUSE_MILLISECONDS);
        await sleep(pause, undefined, { ref: false });
      }
    }
    this.#changeOutlet();
  }

  #advance(piece: Buffer, bytes: number): void {
    if ((this.#offset += bytes) < piece.length) return;
    this.#backlog.shift();
    this.#backlogBytes -= piece.length;
    this.#offset = 0;
    this.#isRefused = false;
    if (!this.#isDown || this.#backlog.length > 0) return;
    this.#isDown = false;
    this.trouble?.recovered();
  }

  #stumble({ code, message }: NodeJS.ErrnoException): void {
    this.#isRefused = code !== 'EAGAIN';
    if (!this.#isRefused) return;
    const torn = this.#tornLine();
    if (torn.length > 0 && this.outlet.takeBack(torn)) this.#offset -= torn.length;
    this.#fail(message);
    if (this.#isClosing) this.#abandon();
  }

  #fail(cause: string): void {
    if (!this.#isDown) this.trouble?.failed(cause);
    this.#isDown = true;
  }

  #abandon(): void {
    const [first, ...others] = this.#backlog;
    if (!first) return;
    const pieces = [first.subarray(this.#offset), ...others];
    this.#backlog.length = this.#backlogBytes = this.#offset = 0;
    this.trouble?.dropped(pieces.reduce((sum, piece) => sum + countLines(piece), 0));
  }

  #changeOutlet(): void {
    if (!this.#next) return;
    const torn = this.#tornLine();
    if (torn.length > 0) this.outlet.takeBack(torn);
    this.#offset -= torn.length;
    this.outlet.close();
    this.outlet = this.#next;
    this.#next = undefined;
  }

  /** What has been written of a line that is not finished. */
  #tornLine(): Buffer {
    const written = this.#backlog[0]?.subarray(0, this.#offset) ?? Buffer.alloc(0);
    return written.subarray(written.lastIndexOf(NEWLINE) + 1);
  }
}

function countLines(piece: Buffer): number {
  let count = 0;
  for (let at = -1; (at = piece.indexOf(NEWLINE, at + 1)) >= 0;) count++;
  return count;
}
