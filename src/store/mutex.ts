/** Admits one holder at a time, in the order of asking. */
export class Mutex {
  readonly #waiting = new Set<() => void>();
  #isTaken = false;

  /** False if the turn did not come in time. */
  take(milliseconds: number): Promise<boolean> {
    if (!this.#isTaken) {
      this.#isTaken = true;
      return Promise.resolve(true);
    }
    return new Promise((resolve) => {
      const admit = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      const timer = setTimeout(() => {
        this.#waiting.delete(admit);
        resolve(false);
      }, milliseconds);
      this.#waiting.add(admit);
    });
  }

  /** The next holder starts after pending I/O, so that a long queue cannot starve the event loop. */
  pass(): void {
    setImmediate(() => {
      const [next] = this.#waiting;
      this.#isTaken = next !== undefined;
      if (!next) return;
      this.#waiting.delete(next);
      next();
    });
  }
}
