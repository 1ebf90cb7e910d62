import { LRUCache } from 'lru-cache';
import type { LdapOptions } from '../../ldap/server.js';
import type { DistinguishedName } from '../../names/dn.js';
import { messageOf } from '../../text/phrases.js';
import { mergeHoldings, noHoldings } from '../../x509/holdings.js';
import { AnswerCache } from './answer-cache.js';
import { Mirrors } from './mirrors.js';
import type { MonitorOptions } from './monitor.js';
import { isSameForEveryName, openNamed, type AllowedHost } from './named.js';
import { parseEntry, type ParsedEntry } from './parse-entry.js';
import type { Directory, Entry, Repository } from './repository.js';

export const MAX_NAMED_LOCATIONS = 16;
const MAX_OPEN_NAMED_LOCATIONS = 256;
const MAX_CHANGED_NAMES = 10_000;
/** Issuers' entries stay in use. What a user's own entry amounts to is cached by the validator. */
const MAX_CACHED_ENTRIES = 1000;

/** Repositories with the same content. */
export interface MirroredLocation {
  readonly mirrors: readonly Repository[];
  readonly timeoutSeconds?: number | undefined;
}

export interface DirectoryOptions {
  readonly locations: readonly (Repository | MirroredLocation)[];
  /** How long an answer is reused. 0 turns that off. */
  readonly cacheSeconds: number;
  /** Where policies and certificates may send the gateway. By default, nowhere. */
  readonly allowedHosts?: readonly AllowedHost[] | undefined;
  readonly onHealthChange?: MonitorOptions['onHealthChange'];
  /** For the servers that policies and certificates name. */
  readonly onReferral?: LdapOptions['onReferral'];
}

interface Location {
  /** Names need not differ, as when one server is asked under two accounts. */
  readonly id: string;
  readonly mirrors: Mirrors;
}

/** All repositories as one. Each is cached apart, so one that is down costs the others nothing. */
export class CachedDirectory implements Directory {
  readonly #configured: Location[];
  readonly #allowedHosts: readonly AllowedHost[];
  readonly #named = new LRUCache<string, Location>({ max: MAX_OPEN_NAMED_LOCATIONS });
  readonly #cache: AnswerCache<ParsedEntry>;
  readonly #onHealthChange: MonitorOptions['onHealthChange'];
  readonly #onReferral: LdapOptions['onReferral'];
  /** The edition in which each name last changed. It is part of the name's key in the cache. */
  readonly #changed = new Map<string, number>();
  #oldestEdition = 0;
  #edition = 0;

  /** The same repositories, asked anew each time. */
  readonly uncached: Directory = { lookUp: (dn, named = []) => this.#lookUp(dn, named, false) };

  constructor({
    locations,
    cacheSeconds,
    allowedHosts = [],
    onHealthChange,
    onReferral,
  }: DirectoryOptions) {
    this.#configured = locations.map((given, index) => {
      const location: MirroredLocation = 'read' in given ? { mirrors: [given] } : given;
      const { mirrors, timeoutSeconds } = location;
      return {
        id: String(index),
        mirrors: new Mirrors(mirrors, { timeoutSeconds, onHealthChange }),
      };
    });
    this.#allowedHosts = allowedHosts;
    this.#onHealthChange = onHealthChange;
    this.#onReferral = onReferral;
    this.#cache = new AnswerCache(cacheSeconds, ({ bytes }) => bytes, {
      maxAnswers: MAX_CACHED_ENTRIES,
    });
  }

  /** Grows whenever something is forgotten, so that what was derived from it can be too. */
  get edition(): number {
    return this.#edition;
  }

  /** Call it after writing to a name's entry. A read that is under way is disowned as well. */
  forget({ key }: DistinguishedName): void {
    this.#changed.set(key, ++this.#edition);
    if (this.#changed.size <= MAX_CHANGED_NAMES) return;
    this.#changed.clear();
    this.#oldestEdition = this.#edition;
  }

  /** Reads a further repository, unless it is among those configured. */
  include(repository: Repository): void {
    if (this.#configuredAs(repository.name)) return;
    const mirrors = new Mirrors([repository], { onHealthChange: this.#onHealthChange });
    this.#configured.push({ id: String(this.#configured.length), mirrors });
  }

  lookUp(dn: DistinguishedName, named: readonly string[] = []): Promise<Entry> {
    return this.#lookUp(dn, named, true);
  }

  async #lookUp(
    dn: DistinguishedName,
    named: readonly string[],
    mayReuse: boolean,
  ): Promise<Entry> {
    const others = [...new Set(named.flatMap((url) => this.#locationAt(url) ?? []))];
    const locations = new Set([...this.#configured, ...others.slice(0, MAX_NAMED_LOCATIONS)]);
    const entries = await Promise.all([...locations].map((each) => this.#read(each, dn, mayReuse)));
    const excess = others[MAX_NAMED_LOCATIONS];
    if (excess) entries.push(outage(excess, `over ${MAX_NAMED_LOCATIONS} locations are named`));
    return {
      ...mergeHoldings(entries),
      objectClasses: [...new Set(entries.flatMap(({ objectClasses }) => objectClasses))],
      unreadable: entries.flatMap(({ unreadable }) => unreadable),
      outages: entries.flatMap(({ outages }) => outages),
      expires: Math.min(...entries.map(({ expires }) => expires)),
    };
  }

  /** Whether a URL in a policy would be consulted. */
  uses(url: string): boolean {
    const name = URL.parse(url);
    const isConfigured = name && this.#configuredAs(`${name.protocol}//${name.host}`, name.href);
    return Boolean(isConfigured ?? this.#locationAt(url));
  }

  /** Idle connections close by themselves, so only plug-in repositories may need this. */
  async close(): Promise<void> {
    await Promise.all(this.#configured.map(({ mirrors }) => mirrors.close()));
  }

  async #read(location: Location, dn: DistinguishedName, mayReuse: boolean): Promise<Entry> {
    const { id, mirrors } = location;
    const edition = this.#changed.get(dn.key) ?? this.#oldestEdition;
    const key = mirrors.repositories.every(isSameForEveryName)
      ? id
      : `${id}\n${edition}\n${dn.key}`;
    try {
      const read = async (): Promise<ParsedEntry> =>
        parseEntry(mirrors.name, await mirrors.read(dn));
      const { value, expires } = mayReuse
        ? await this.#cache.get(key, read)
        : { value: await read(), expires: 0 };
      return { ...value, outages: [], expires };
    } catch (error) {
      return outage(location, messageOf(error));
    }
  }

  #locationAt(url: string): Location | undefined {
    const repository = openNamed(url, this.#allowedHosts, this.#onReferral);
    if (!repository) return undefined;
    const id = repository.name;
    const known = this.#configuredAs(id) ?? this.#named.get(id);
    if (known) return known;
    const location = { id, mirrors: new Mirrors([repository]) };
    this.#named.set(id, location);
    return location;
  }

  #configuredAs(...names: string[]): Location | undefined {
    return this.#configured.find(({ mirrors }) =>
      mirrors.repositories.some(({ name }) => names.includes(name)),
    );
  }
}

function outage({ mirrors }: Location, detail: string): Entry {
  const outages = [{ source: mirrors.name, detail }];
  return { ...noHoldings(), objectClasses: [], unreadable: [], outages, expires: 0 };
}
