import { isIPv6 } from 'node:net';
import { LRUCache } from 'lru-cache';

export const MAX_TALLIES = 50_000;

export interface ThrottleLimits {
  /** Failures for one name from one address. */
  readonly perUser: number;
  /** Failures for all names from one address. */
  readonly perAddress: number;
  /** How long a count lasts, from its first failure. */
  readonly seconds: number;
}

interface Tally {
  failures: number;
  readonly until: number;
}

/** Counts failed logins. No count is by name alone, so nobody can lock a user out from elsewhere. */
export class Throttle {
  readonly #tallies = new LRUCache<string, Tally>({ max: MAX_TALLIES });

  constructor(private readonly limits: ThrottleLimits) {}

  /** Why this attempt may not be made, if it may not. */
  objectionTo(address: string, name: string): string | undefined {
    const { perUser, perAddress, seconds } = this.limits;
    const [ofAddress = 0, ofUser = 0] = keysOf(address, name).map(
      (key) => this.#current(key)?.failures,
    );
    if (ofAddress >= perAddress) return `${perAddress} failures from this address in ${seconds} s`;
    if (ofUser >= perUser) return `${perUser} failures for this name and address in ${seconds} s`;
    return undefined;
  }

  /** Counts a failure in advance, so that simultaneous guesses count. The result takes it back. */
  charge(address: string, name: string): () => void {
    const until = performance.now() + this.limits.seconds * 1000;
    const charged = keysOf(address, name).map((key) => {
      const tally = this.#current(key) ?? { failures: 0, until };
      tally.failures++;
      this.#tallies.set(key, tally);
      return { key, tally };
    });
    return () => {
      for (const { key, tally } of charged) {
        if (--tally.failures === 0 && this.#tallies.peek(key) === tally) this.#tallies.delete(key);
      }
    };
  }

  #current(key: string): Tally | undefined {
    const tally = this.#tallies.get(key);
    return tally && performance.now() < tally.until ? tally : undefined;
  }
}

function keysOf(address: string, name: string): string[] {
  const network = networkOf(address);
  // A directory takes all these spellings for one name.
  const folded = name
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[\p{Z}\p{C}\p{M}]/gu, '');
  return [network, `${network} ${folded}`];
}

/** One IPv6 client has a whole /64 to choose its addresses from. */
export function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  const canonical = new URL(`http://[${address.replace(/%.*/, '')}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}
