import { TimeoutError } from './deadline.js';

/**
 * Lets only so many tasks run at once. The rest wait their turn, and one that waited too long is
 * not run, so that a queue for a slow server cannot grow without end.
 */
export class Semaphore {
  readonly #waiting: (() => void)[] = [];

  constructor(
    private free: number,
    private readonly seconds = Infinity,
    private readonly translate: (late: TimeoutError) => Error = (late) => late,
  ) {}

  /** @throws a TimeoutError, translated, if the turn came too late. */
  async take<T>(task: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.seconds * 1000;
    if (this.free > 0) this.free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      if (performance.now() > deadline) throw this.translate(new TimeoutError(this.seconds));
      return await task();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.free++;
    }
  }
}
