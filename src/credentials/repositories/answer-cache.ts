import { LRUCache } from 'lru-cache';

const MAX_ANSWERS = 50_000;
const MAX_CACHED_BYTES = 32 * 2 ** 20;

interface Options<T> {
  /** For values that may end sooner than the cache's own time. */
  readonly endOf?: (value: T) => number;
  /** For values that take far more memory than their bytes. */
  readonly maxAnswers?: number;
}

export interface Answer<T> {
  readonly value: T;
  /** By `Date.now()`. */
  readonly expires: number;
}

/** Remembers answers and never failures. Those who ask the same thing at once share one read. */
export class AnswerCache<T> {
  readonly #answers: LRUCache<string, Answer<T>>;
  readonly #reads = new Map<string, Promise<Answer<T>>>();

  constructor(
    private readonly seconds: number,
    bytesOf: (value: T) => number,
    private readonly options: Options<T> = {},
  ) {
    this.#answers = new LRUCache({
      max: options.maxAnswers ?? MAX_ANSWERS,
      maxSize: MAX_CACHED_BYTES,
      sizeCalculation: ({ value }, key) => 1 + key.length + bytesOf(value),
    });
  }

  async get(key: string, read: () => Promise<T>): Promise<Answer<T>> {
    const known = this.#answers.get(key);
    if (known && Date.now() < known.expires) return known;
    let reading = this.#reads.get(key);
    if (!reading) {
      reading = this.#read(key, read).finally(() => this.#reads.delete(key));
      this.#reads.set(key, reading);
    }
    return reading;
  }

  async #read(key: string, read: () => Promise<T>): Promise<Answer<T>> {
    // A slow answer may describe the moment at which it was asked for.
    const expires = Date.now() + this.seconds * 1000;
    const value = await read();
    const answer = { value, expires: Math.min(expires, this.options.endOf?.(value) ?? Infinity) };
    if (this.seconds > 0) this.#answers.set(key, answer);
    return answer;
  }
}
