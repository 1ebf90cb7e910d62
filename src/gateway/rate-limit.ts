import { LRUCache } from 'lru-cache';
import { networkOf } from '../identity/throttle.js';

const MAX_CLIENTS = 50_000;
/** A page brings its pictures and scripts all at once, so this much may be used ahead of time. */
const BURST_MILLISECONDS = 10_000;

/** Holds each client's address to an average rate of requests. */
export class RateLimit {
  /** When each client's requests so far would have been over, had they come at the allowed rate. */
  readonly #paidUntil = new LRUCache<string, number>({ max: MAX_CLIENTS });

  constructor(private readonly perSecond: number) {}

  /** Counts a request, unless it is one too many. */
  admits(address: string, now = performance.now()): boolean {
    const client = networkOf(address);
    const start = Math.max(now, this.#paidUntil.get(client) ?? now);
    const end = start + 1000 / this.perSecond;
    if (end - now > BURST_MILLISECONDS) return false;
    this.#paidUntil.set(client, end);
    return true;
  }
}
