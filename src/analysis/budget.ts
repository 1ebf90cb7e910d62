/** A step is about one look at a rule, a role or a test. */
export const MAX_STEPS = 20_000_000;

export class TooMuchWork extends Error {}

/** Wildcards, role sets and conditions can each multiply the cases, so all analysis is metered. */
export class Budget {
  #spent = 0;

  constructor(readonly limit = MAX_STEPS) {}

  /** @throws TooMuchWork */
  spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent <= this.limit) return;
    throw new TooMuchWork(`it takes more than the limit of ${this.limit} steps`);
  }
}

/** Runs the work, and says why it was cut short if it was. */
export function shortfallOf(work: () => void): string | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    if (error instanceof TooMuchWork) return error.message;
    throw error;
  }
}
