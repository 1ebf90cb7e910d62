import { createHmac } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { parse } from 'cookie';
import { LRUCache } from 'lru-cache';
import type { Evidence, Identification, IdentitySource } from '../identity/identity.js';
import { StoreUnavailableError } from '../store/errors.js';
import { sessionCookieName } from './cookies.js';
import { identificationOf, type Presentation } from './identification.js';
import { loginPath } from './paths.js';
import { isSameSecret } from './seal.js';
import type { ServiceProvider } from './service-provider.js';

/** The longest that a logout on another node goes unnoticed. */
export const CACHE_MILLISECONDS = 2000;
const MAX_CACHED_SESSIONS = 20_000;
const MAX_CACHED_BYTES = 32 * 2 ** 20;

/** How express-session writes a cookie: the id, and its HMAC. */
const SIGNED_ID = /^s:([\w-]{32})\.([\w+/]{43})$/;
const ABSENT: Identification = { outcome: 'absent' };

interface Cached {
  readonly site: string;
  readonly until: number;
  readonly answer: Identification | Promise<Identification>;
}

type Parts = Pick<ServiceProvider, 'sessions' | 'secret' | 'edition' | 'providers'>;

/** `authType: saml`: reads the session cookie on the proxy path, where Express would be too slow. */
export class SamlSource implements IdentitySource {
  readonly loginPath = loginPath;
  /** By the cookie as it was sent. Only cookies that we signed get in. */
  readonly #cache = new LRUCache<string, Cached>({
    max: MAX_CACHED_SESSIONS,
    maxSize: MAX_CACHED_BYTES,
  });
  readonly #cookieNames = new Map<string, string>();
  readonly #lifetime: number;
  #secret: string | undefined;

  constructor(
    private readonly parts: Parts,
    private readonly presentation: Presentation,
  ) {
    // Only a read from the store counts as use, so several must fit within the idle limit.
    this.#lifetime = Math.min(CACHE_MILLISECONDS, (parts.sessions.limits.idleSeconds * 1000) / 4);
    parts.sessions.on('ended', () => this.#cache.clear());
  }

  challenge(realm: string): string {
    return `SAML realm="${realm}"`;
  }

  identify(evidence: Evidence): Identification | Promise<Identification> {
    const { headers, site } = evidence;
    if (headers.cookie === undefined) return ABSENT;
    const cookie = parse(headers.cookie, { decode: String })[this.#cookieName(site)];
    if (!cookie) return ABSENT;
    const cached = this.#cache.get(cookie);
    if (cached?.site === site && Date.now() < cached.until) return cached.answer;

    const [, id, signature] = SIGNED_ID.exec(parse(`c=${cookie}`).c ?? '') ?? [];
    if (id === undefined || signature === undefined) return absent('is malformed');
    if (this.#secret === undefined) {
      return this.parts.secret().then((secret) => {
        this.#secret = secret;
        return this.identify(evidence);
      }, unavailable);
    }
    const expected = createHmac('sha256', this.#secret).update(id).digest('base64');
    if (!isSameSecret(`${signature}=`, expected)) return absent('has a wrong signature');
    return this.#lookUp(cookie, id, site);
  }

  /** The promise itself is cached, so that a page's many requests share one read. */
  #lookUp(cookie: string, id: string, site: string): Promise<Identification> {
    const until = Date.now() + this.#lifetime;
    const answer = this.#read(id, site).then(
      ({ identification, expires = until, bytes = 1 }) => {
        // A logout may have cleared the cache meanwhile.
        if (this.#cache.peek(cookie) === pending) {
          const settled = { site, until: Math.min(until, expires), answer: identification };
          this.#cache.set(cookie, settled, { size: bytes });
        }
        return identification;
      },
      (error: unknown) => {
        this.#cache.delete(cookie);
        return unavailable(error);
      },
    );
    const pending: Cached = { site, until, answer };
    this.#cache.set(cookie, pending, { size: 1 });
    return answer;
  }

  async #read(
    id: string,
    site: string,
  ): Promise<{ identification: Identification; expires?: number; bytes?: number }> {
    const session = await this.parts.sessions.use(id);
    if (!session) return { identification: absent('is for a session that has ended') };
    const { login, expires, bytes } = session;
    if (login.site !== site) return { identification: absent('is for another site') };
    if (login.edition !== this.parts.edition) {
      return { identification: absent('dates from before a change in what providers may assert') };
    }
    if (await this.#endIfWithdrawn(id, login.provider)) {
      return { identification: absent('is from a provider that has left the metadata') };
    }
    return { identification: identificationOf(login, this.presentation), expires, bytes };
  }

  /** No request waits for metadata to be fetched, and an outage of it ends no session. */
  #endIfWithdrawn(id: string, provider: string): Promise<boolean> {
    const isWithdrawn = this.parts.providers.find(provider).then(
      (found) => found === undefined,
      () => false,
    );
    // If the store fails, the next read tries again.
    isWithdrawn.then((is) => (is ? this.parts.sessions.end(id) : undefined)).catch(() => undefined);
    return Promise.race([isWithdrawn, setImmediate(false)]);
  }

  #cookieName(site: string): string {
    let name = this.#cookieNames.get(site);
    if (name === undefined) this.#cookieNames.set(site, (name = sessionCookieName(site)));
    return name;
  }
}

function absent(fault: string): Identification {
  return { outcome: 'absent', detail: `the session cookie ${fault}` };
}

function unavailable(error: unknown): Identification {
  if (!(error instanceof StoreUnavailableError)) throw error;
  return { outcome: 'unavailable', detail: error.message };
}
