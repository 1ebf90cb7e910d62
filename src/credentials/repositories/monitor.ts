import { DEFAULT_TIMEOUT_SECONDS, within } from '../../io/deadline.js';
import { EntryError } from '../../io/errors.js';
import { messageOf } from '../../text/phrases.js';

/** How long callers wait to learn whether a source that was down is back. */
const TRIAL_SECONDS = 0.25;
const MAX_REST_MILLISECONDS = 1000;
/** After this a source counts as fast again, so that one bad moment is not held against it. */
const SPEED_MEMORY_MILLISECONDS = 30_000;

export interface HealthChange {
  readonly source: string;
  readonly isUp: boolean;
  /** Why it is down. */
  readonly detail?: string;
}

export interface MonitorOptions {
  readonly timeoutSeconds?: number | undefined;
  readonly onHealthChange?: ((change: HealthChange) => void) | undefined;
}

interface Failure {
  readonly detail: string;
  readonly since: number;
  readonly retryAt: number;
}

/** A circuit breaker: a source that is down fails fast, and is tried by one caller at a time. */
export class Monitor {
  #failure: Failure | undefined;
  /** Settles when the trial under way has ended, or has taken too long to wait for. */
  #trial: Promise<unknown> | undefined;
  #speed = { milliseconds: 0, at: -Infinity };

  constructor(
    readonly source: string,
    private readonly options: MonitorOptions = {},
  ) {}

  get isUp(): boolean {
    return this.#failure === undefined;
  }

  /** Whether the next `run` would find out if it is back. */
  get isDueForTrial(): boolean {
    return !this.#trial && performance.now() >= (this.#failure?.retryAt ?? Infinity);
  }

  /** The time that it has lately taken to answer. */
  get milliseconds(): number {
    const { milliseconds, at } = this.#speed;
    return performance.now() - at < SPEED_MEMORY_MILLISECONDS ? milliseconds : 0;
  }

  noteDelay(milliseconds: number): void {
    const earlier = this.milliseconds || milliseconds;
    this.#speed = { milliseconds: 0.7 * earlier + 0.3 * milliseconds, at: performance.now() };
  }

  async run<T>(ask: () => Promise<T>): Promise<T> {
    let answer: Promise<T> | undefined;
    if (this.isDueForTrial) {
      answer = this.#observe(ask).finally(() => (this.#trial = undefined));
      this.#trial = within(TRIAL_SECONDS, answer).catch(() => undefined);
    }
    if (this.#failure) await this.#trial;
    if (this.#failure) throw new Error(this.#failure.detail);
    return answer ?? this.#observe(ask);
  }

  async #observe<T>(ask: () => Promise<T>): Promise<T> {
    const start = performance.now();
    try {
      const answer = await within(this.options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS, ask());
      this.noteDelay(performance.now() - start);
      this.#markUp();
      return answer;
    } catch (error) {
      if (error instanceof EntryError) this.#markUp();
      else this.#markDown(messageOf(error));
      throw error;
    }
  }

  #markUp(): void {
    if (this.isUp) return;
    this.#failure = undefined;
    this.options.onHealthChange?.({ source: this.source, isUp: true });
  }

  #markDown(detail: string): void {
    const wasUp = this.isUp;
    const now = performance.now();
    const since = this.#failure?.since ?? now;
    // A brief fault is over at once, and a long one is not hammered.
    const rest = Math.min((now - since) / 10, MAX_REST_MILLISECONDS);
    this.#failure = { detail, since, retryAt: now + rest };
    if (wasUp) this.options.onHealthChange?.({ source: this.source, isUp: false, detail });
  }
}
