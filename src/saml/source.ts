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
import type { Ticket } from './sessions.js';

/** The longest that a logout on another node goes unnoticed. */
export const CACHE_MILLISECONDS = 2000;
const MAX_CACHED_SESSIONS = 15_000;
const MAX_CACHED_BYTES = 32 * 2 ** 20;

/** How express-session writes a cookie: the id, and its HMAC. */
const SIGNED_ID = /^s:([\w-]{32})\.([\w+/]{43})$/;
const ABSENT: Identification = { outcome: 'absent' };
const ENDED = { identification: absent('is for a session that has ended') };

/** A login never changes, so later reads ask only whether its session still stands. */
interface Known {
  readonly id: string;
  readonly ticket: Ticket;
  readonly provider: string;
  readonly identification: Identification;
  readonly bytes: number;
}

interface Reading {
  readonly identification: Identification;
  readonly known?: Known;
  readonly expires?: number;
}

interface Cached {
  readonly site: string;
  readonly until: number;
  /** How many logouts this process had seen. Any further one makes the entry stale. */
  readonly logouts: number;
  readonly answer: Identification | Promise<Identification>;
  readonly known: Known | undefined;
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
  #logouts = 0;

  constructor(
    private readonly parts: Parts,
    private readonly presentation: Presentation,
  ) {
    // Only a read from the store counts as use, so several must fit within the idle limit.
    this.#lifetime = Math.min(CACHE_MILLISECONDS, (parts.sessions.limits.idleSeconds * 1000) / 4);
    parts.sessions.on('ended', () => this.#logouts++);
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
    if (cached?.site === site) {
      if (cached.logouts === this.#logouts && Date.now() < cached.until) return cached.answer;
      if (cached.known) return this.#remember(cookie, site, this.#readAgain(cached.known));
    }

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
    // A slice would keep alive the whole header, with every other cookie of the site.
    return this.#remember(structuredClone(cookie), site, this.#read(id, site));
  }

  /** The promise itself is cached, so that a page's many requests share one read. */
  #remember(cookie: string, site: string, reading: Promise<Reading>): Promise<Identification> {
    const until = Date.now() + this.#lifetime;
    const logouts = this.#logouts;
    const answer = reading.then(
      ({ identification: answer, known, expires = until }) => {
        // After a logout, a later read may have taken its place.
        if (this.#cache.peek(cookie) === pending) {
          const settled = { site, until: Math.min(until, expires), logouts, answer, known };
          this.#cache.set(cookie, settled, { size: cookie.length + (known?.bytes ?? 0) });
        }
        return answer;
      },
      (error: unknown) => {
        this.#cache.delete(cookie);
        return unavailable(error);
      },
    );
    const pending: Cached = { site, until, logouts, answer, known: undefined };
    this.#cache.set(cookie, pending, { size: cookie.length });
    return answer;
  }

  async #read(id: string, site: string): Promise<Reading> {
    const session = await this.parts.sessions.use(id);
    if (!session) return ENDED;
    const { login, ticket, expires, bytes } = session;
    if (login.site !== site) return { identification: absent('is for another site') };
    if (login.edition !== this.parts.edition) {
      return { identification: absent('dates from before a change in what providers may assert') };
    }
    const identification = identificationOf(login, this.presentation);
    return this.#admit({ id, ticket, provider: login.provider, identification, bytes }, expires);
  }

  async #readAgain(known: Known): Promise<Reading> {
    const expires = await this.parts.sessions.useAgain(known.ticket);
    return expires === undefined ? ENDED : this.#admit(known, expires);
  }

  async #admit(known: Known, expires: number): Promise<Reading> {
    if (await this.#endIfWithdrawn(known.id, known.provider)) {
      return { identification: absent('is from a provider that has left the metadata') };
    }
    return { identification: known.identification, known, expires };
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
