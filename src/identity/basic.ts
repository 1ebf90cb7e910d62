import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { readBasicCredentials, type BasicCredentials } from './basic-credentials.js';
import type { Evidence, Identification, IdentitySource } from './identity.js';
import type { Throttle } from './throttle.js';

const MAX_CACHED_LOGINS = 10_000;

/** A detail must not quote an unknown name, which is often a password typed in the wrong box. */
export type PasswordCheck = (credentials: BasicCredentials) => Promise<Identification>;

/** Basic authentication against any store of passwords, throttled and cached. */
export class BasicSource implements IdentitySource {
  readonly takesPasswords = true;
  readonly #secret = randomBytes(32);
  readonly #accepted = new LRUCache<string, { found: Identification; until: number }>({
    max: MAX_CACHED_LOGINS,
  });
  /** A page's many requests share one check, and count as one guess. */
  readonly #underWay = new Map<string, Promise<Identification>>();

  constructor(
    private readonly check: PasswordCheck,
    private readonly throttle: Throttle,
    private readonly cacheSeconds: number,
  ) {}

  challenge(realm: string): string {
    return `Basic realm="${realm}", charset="UTF-8"`;
  }

  identify(evidence: Evidence): Identification | Promise<Identification> {
    const credentials = readBasicCredentials(evidence);
    if ('outcome' in credentials) return credentials;
    const { name, password } = credentials;
    const key = createHmac('sha256', this.#secret).update(`${name}:${password}`).digest('base64');
    const ownKey = `${key} ${evidence.clientIp}`;
    const shared = this.#underWay.get(ownKey);
    if (shared) return shared;

    // Before the cache, which would otherwise confirm any number of guesses.
    const detail = this.throttle.objectionTo(evidence.clientIp, name);
    if (detail !== undefined) return { outcome: 'rejected', reason: 'too-many-failures', detail };
    const cached = this.#accepted.get(key);
    if (cached && performance.now() < cached.until) return cached.found;

    const attempt = this.#attempt(credentials, key, evidence.clientIp).finally(() =>
      this.#underWay.delete(ownKey),
    );
    this.#underWay.set(ownKey, attempt);
    return attempt;
  }

  async #attempt(given: BasicCredentials, key: string, address: string): Promise<Identification> {
    const until = performance.now() + this.cacheSeconds * 1000;
    const refund = this.throttle.charge(address, given.name);
    const found = await this.check(given);
    if (found.outcome !== 'rejected') refund();
    if (found.outcome === 'identified') this.#accepted.set(key, { found, until });
    return found;
  }
}
