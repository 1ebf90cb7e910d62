import { randomUUID } from 'node:crypto';
import { messageOf } from '../text/phrases.js';
import type { Needs, Retained } from './retained.js';

type Step = () => Promise<unknown>;

/** How a permitted request ended. `abandoned` means that it was never carried out. */
export type Ending = 'succeeded' | 'failed' | 'abandoned';

/** A part of history, as it stood when a request was decided. */
export interface Reading {
  readonly needs: Needs;
  readonly retained: Retained;
}

/**
 * What one request has been obliged to. The same one goes to every engine that is asked about the
 * request, so that nothing is counted twice, and is ended once the request's fate is known.
 */
export class Fulfilment {
  /** For the origin, by lower-case name. */
  readonly requestHeaders: Record<string, string> = {};
  /** For the client. It is complete once the request has ended. */
  readonly responseHeaders: Record<string, string> = {};
  // Made when first needed, since most requests have no obligations.
  #added: Map<string, number> | undefined;
  #readings: Reading[] | undefined;
  #claimed: Set<unknown> | undefined;
  #steps: Record<Ending, Step[]> | undefined;

  constructor(
    readonly requestId: string = randomUUID(),
    /** How much of the exchange the caller handles. An obligation beyond that cannot be met. */
    readonly handles: 'everything' | 'request' | 'nothing' = 'everything',
  ) {}

  /** What this request has itself put into history, by the counter's or the use's key. */
  get added(): Map<string, number> {
    return (this.#added ??= new Map<string, number>());
  }

  /** The earliest first. */
  get readings(): Reading[] {
    return (this.#readings ??= []);
  }

  /** Whether anything waits for the answer. */
  get isOpen(): boolean {
    const steps = this.#steps;
    return steps !== undefined && steps.succeeded.length + steps.failed.length > 0;
  }

  /** True only the first time. */
  claim(duty: unknown): boolean {
    if (this.#claimed?.has(duty)) return false;
    (this.#claimed ??= new Set()).add(duty);
    return true;
  }

  /** If a transaction is rolled back, what it noted here goes too, so that it can be done again. */
  async tentatively<T>(transaction: () => Promise<T>): Promise<T> {
    const [added, claimed] = [new Map(this.added), new Set(this.#claimed)];
    try {
      return await transaction();
    } catch (error) {
      this.added.clear();
      for (const [key, amount] of added) this.added.set(key, amount);
      this.#claimed = claimed;
      throw error;
    }
  }

  on(endings: readonly Ending[], step: Step): void {
    this.#steps ??= { succeeded: [], failed: [], abandoned: [] };
    for (const ending of endings) this.#steps[ending].push(step);
  }

  /** Runs every step for this ending, once. Rejects if any of them failed. */
  async end(ending: Ending): Promise<void> {
    const steps = this.#steps?.[ending] ?? [];
    this.#steps = undefined;
    const failures: unknown[] = [];
    for (const step of steps) await step().catch((error: unknown) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }

  /**
   * Takes back what a refused request did, for a caller with no log of its own. If that fails, a
   * counter stays too high, which is the safe side, and the process gets a warning.
   */
  async abandon(): Promise<void> {
    await this.end('abandoned').catch((error: unknown) => {
      const message = `an obligation of request ${this.requestId} could not be undone: ${messageOf(error)}`;
      process.emitWarning(message, { code: 'PERMIS_UNDO_FAILED' });
    });
  }
}
