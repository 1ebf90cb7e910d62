import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
} from 'node:crypto';
import type { JWK } from 'jose';
import { calculateJwkThumbprint } from 'jose/jwk/thumbprint';
import type { Store } from '../store/store.js';

const MIN_RSA_BITS = 2048;

export interface AssertionKey {
  readonly privateKey: KeyObject;
  /** The public half. */
  readonly jwk: JWK & { readonly alg: string; readonly kid: string };
}

export interface AssertionKeys {
  /** How long a key is known to be published before it signs. */
  readonly noticeSeconds: number;
  signingKey(now: number): Promise<AssertionKey>;
  publishedKeys(now: number): Promise<readonly AssertionKey[]>;
}

/** @throws if the PEM holds no private key of a kind that can sign a JWT. */
export async function readAssertionKey(pem: string): Promise<AssertionKey> {
  const privateKey = createPrivateKey(pem);
  const jwk = createPublicKey(privateKey).export({ format: 'jwk' }) as JWK;
  const isStrongRsa =
    jwk.kty === 'RSA' && (privateKey.asymmetricKeyDetails?.modulusLength ?? 0) >= MIN_RSA_BITS;
  const byCurve: Record<string, string> = { 'P-256': 'ES256', 'P-384': 'ES384', Ed25519: 'EdDSA' };
  const alg = isStrongRsa ? 'RS256' : byCurve[jwk.crv ?? ''];
  if (alg === undefined)
    throw new Error(`expected P-256, P-384, Ed25519 or RSA of at least ${MIN_RSA_BITS} bits`);
  return { privateKey, jwk: { ...jwk, alg, use: 'sig', kid: await calculateJwkThumbprint(jwk) } };
}

/** The first key signs. The others are only published, as during a change of keys. */
export function fixedKeys(keys: readonly [AssertionKey, ...AssertionKey[]]): AssertionKeys {
  // A verifier gives up when two keys have the token's `kid`.
  const distinct = [...new Map(keys.map((key) => [key.jwk.kid, key])).values()];
  return {
    noticeSeconds: Infinity,
    signingKey: () => Promise.resolve(keys[0]),
    publishedKeys: () => Promise.resolve(distinct),
  };
}

/**
 * One key for each period of the clock, so all nodes change keys together without a word between
 * them. A key is published from one period before its use until one after.
 */
export class RotatingKeys implements AssertionKeys {
  readonly #byPeriod = new Map<number, Promise<AssertionKey>>();
  #stockedFor: number | undefined;

  constructor(
    private readonly store: Store,
    private readonly periodMilliseconds: number,
  ) {}

  get noticeSeconds(): number {
    return this.periodMilliseconds / 1000;
  }

  signingKey(now: number): Promise<AssertionKey> {
    const period = this.#periodAt(now);
    const key = this.#keyOf(period);
    if (period !== this.#stockedFor) this.#stockUp(period);
    return key;
  }

  publishedKeys(now: number): Promise<AssertionKey[]> {
    const others = [1, -1].map((offset) => this.#keyOf(this.#periodAt(now) + offset));
    return Promise.all([this.signingKey(now), ...others]);
  }

  /** Reads all that this period and the next will need, so that an outage of the store stops neither. */
  #stockUp(period: number): void {
    this.#stockedFor = period;
    for (const old of this.#byPeriod.keys()) if (old < period - 1) this.#byPeriod.delete(old);
    const keys = [-1, 1, 2].map((offset) => this.#keyOf(period + offset));
    Promise.all(keys).catch(() => (this.#stockedFor = undefined));
  }

  #periodAt(now: number): number {
    return Math.floor(now / this.periodMilliseconds);
  }

  #keyOf(period: number): Promise<AssertionKey> {
    let key = this.#byPeriod.get(period);
    if (key) return key;
    const name = `assertion-key-${this.periodMilliseconds}-${period}`;
    const expires = (period + 3) * this.periodMilliseconds;
    key = this.store.secret(name, generateKey, expires).then(readAssertionKey);
    key.catch(() => this.#byPeriod.delete(period));
    this.#byPeriod.set(period, key);
    return key;
  }
}

function generateKey(): string {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}
