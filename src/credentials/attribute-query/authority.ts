import { EntryError } from '../../io/errors.js';
import { HttpClient, type HttpOptions } from '../../io/http-client.js';
import { isWithin, type DistinguishedName } from '../../names/dn.js';
import { messageOf } from '../../text/phrases.js';
import type { Discarded } from '../credential.js';
import { AnswerCache } from '../repositories/answer-cache.js';
import { Monitor, type MonitorOptions } from '../repositories/monitor.js';
import { MAX_ENTRY_BYTES } from '../repositories/stored.js';

const HEADERS = {
  'Content-Type': 'text/xml; charset=utf-8',
  SOAPAction: '"http://www.oasis-open.org/committees/security"',
};

/** What an authority has said about one DN, and is entitled to say. */
export interface Release {
  /** Values by Shibboleth attribute id. */
  readonly attributes: Readonly<Record<string, readonly string[]>>;
  readonly certificates: readonly string[];
  readonly discarded: readonly Discarded[];
  /** By `Date.now()`. */
  readonly expires: number;
}

/** One query, and how to read the answer to it. `read` throws if that cannot be believed. */
export interface Exchange {
  readonly message: string;
  read(answer: Buffer): Release;
}

export interface AuthorityOptions extends HttpOptions, MonitorOptions {
  readonly entityId: string;
  readonly url: URL;
  /** It is asked about these names alone, and learns of no others. */
  readonly subtrees: readonly DistinguishedName[];
  readonly cacheSeconds: number;
  readonly begin: (subject: DistinguishedName) => Promise<Exchange>;
}

/** A provider that answers queries for the attributes of a DN, as GridShib makes them. */
export class AttributeAuthority {
  readonly entityId: string;
  readonly monitor: Monitor;
  readonly #client: HttpClient;
  readonly #releases: AnswerCache<Release>;

  constructor(private readonly options: AuthorityOptions) {
    this.entityId = options.entityId;
    this.monitor = new Monitor(`attribute authority ${options.entityId}`, options);
    this.#client = new HttpClient(options.url, options, MAX_ENTRY_BYTES);
    this.#releases = new AnswerCache(options.cacheSeconds, (one) => JSON.stringify(one).length, {
      endOf: (one) => one.expires,
    });
  }

  serves(name: DistinguishedName): boolean {
    return this.options.subtrees.some((base) => isWithin(name, base));
  }

  /** An unknown name gives an empty release. It rejects only if it cannot tell. */
  async releaseFor(name: DistinguishedName): Promise<Release> {
    const ask = (): Promise<Release> => this.monitor.run(() => this.#ask(name));
    return (await this.#releases.get(name.key, ask)).value;
  }

  async #ask(name: DistinguishedName): Promise<Release> {
    const { pathname, search } = this.options.url;
    const exchange = await this.options.begin(name);
    const { status, body } = await this.#client.send({
      method: 'POST',
      path: pathname + search,
      headers: HEADERS,
      body: exchange.message,
      // A SOAP fault, whose text is worth logging.
      allow: [500],
    });
    try {
      return exchange.read(body);
    } catch (error) {
      // A bad answer about one user does not shut the authority off for the others.
      const Failure = status === 500 ? Error : EntryError;
      throw new Failure(`its answer (HTTP ${status}) is refused: ${messageOf(error)}`);
    }
  }
}
