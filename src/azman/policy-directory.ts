import { Control } from 'ldapts';
import { AnswerCache } from '../credentials/repositories/answer-cache.js';
import type { AllowedHost } from '../credentials/repositories/named.js';
import { Connection } from '../ldap/connection.js';
import { LdapEntry } from '../ldap/entry.js';
import { isResult } from '../ldap/errors.js';
import { parseLdapUrl, type LdapOptions, type LdapUrl } from '../ldap/server.js';
import { escapeDnValue } from '../names/dn.js';
import { attempt, NameError } from '../names/errors.js';
import { parseWrittenPath } from '../names/path.js';
import { messageOf, quote } from '../text/phrases.js';
import { longestFirst } from './paths.js';

const MAX_HOPS = 5;
const BINDING = 'permisPolicyBinding';

/** A path, and the named policy that governs it. */
export interface Binding {
  readonly segments: readonly string[];
  readonly policy: string;
}

export interface PolicyDirectoryOptions extends LdapOptions {
  readonly url: LdapUrl;
  /** The entry that stands for `domain`. Each further label of a host is a `dc` below it. */
  readonly base: string;
  readonly domain: string;
  /** Where referrals may lead. */
  readonly allowedHosts: readonly AllowedHost[];
  readonly cacheSeconds: number;
}

/** RFC 3296: read a referral as an entry. ldapts drops the URLs of one that comes as a result. */
class ManageDsaIt extends Control {
  constructor() {
    super('2.16.840.1.113730.3.4.2');
  }
}

/** Finds which named policies govern a host, through directories that are delegated as DNS is. */
export class PolicyDirectory {
  readonly #cache: AnswerCache<Binding[]>;

  constructor(private readonly options: PolicyDirectoryOptions) {
    this.#cache = new AnswerCache(options.cacheSeconds, (found) => JSON.stringify(found).length);
  }

  /** In order of precedence: the host's own, then each domain's. Rejects if it cannot tell. */
  async bindingsOf(host: string): Promise<readonly Binding[]> {
    const { domain, url, base } = this.options;
    if (!`.${host}`.endsWith(`.${domain}`)) return [];
    const labels = host.split('.').slice(0, -domain.split('.').length);
    return (await this.#cache.get(host, () => this.#descend(url, base, labels, 0))).value;
  }

  /** Walks down one server, taking labels from the end of the list. */
  async #descend(url: LdapUrl, base: string, labels: string[], hops: number): Promise<Binding[]> {
    const connection = new Connection(url, hops === 0 ? this.options : this.#asStranger(url));
    let bindings: Binding[] = [];
    let dn = base;
    let referral: string | undefined;
    try {
      for (;;) {
        const entry = await read(connection, dn);
        if (!entry && dn === base) throw new Error('there is no such entry');
        if (!entry) break;
        [referral] = entry.texts('ref');
        bindings = [...bindingsIn(entry), ...bindings];
        const label = referral === undefined ? labels.pop() : undefined;
        if (label === undefined) break;
        dn = `dc=${escapeDnValue(label)},${dn}`;
      }
    } catch (error) {
      throw new Error(`${url.origin}/${dn}: ${messageOf(error)}`, { cause: error });
    } finally {
      connection.close();
    }
    if (referral === undefined) return bindings;
    if (hops === MAX_HOPS) throw new Error(`there are more than ${MAX_HOPS} referrals in a row`);
    const next = this.#admit(referral);
    return [...(await this.#descend(next, next.base?.text ?? dn, labels, hops + 1)), ...bindings];
  }

  #admit(referral: string): LdapUrl {
    const url = attempt(parseLdapUrl, referral);
    if (url instanceof NameError) throw new Error(`a referral cannot be read: ${url.message}`);
    const { hostname, port: given } = new URL(url.origin);
    const port = Number(given || (url.isSecure ? 636 : 389));
    if (
      this.options.allowedHosts.some((at) => at.host === hostname && (at.port ?? port) === port)
    ) {
      return url;
    }
    throw new Error(`a referral leads to ${url.origin}, which is not in allowedHosts`);
  }

  /** Our password stays with our own server, and a referral never leads out of TLS. */
  #asStranger({ isSecure }: LdapUrl): LdapOptions {
    const { url, startTls = false, ca, timeoutSeconds } = this.options;
    return { ca, timeoutSeconds, startTls: !isSecure && (url.isSecure || startTls) };
  }
}

async function read(connection: Connection, dn: string): Promise<LdapEntry | undefined> {
  try {
    const { searchEntries } = await connection.run((client) =>
      client.search(dn, { scope: 'base', attributes: [BINDING, 'ref'] }, new ManageDsaIt()),
    );
    return searchEntries[0] && new LdapEntry(searchEntries[0]);
  } catch (error) {
    if (isResult(error, 'noSuchObject')) return undefined;
    throw error;
  }
}

function bindingsIn(entry: LdapEntry): Binding[] {
  const bindings = entry.texts(BINDING).map((value) => {
    const [, path, policy] = /^(\/\S*)\s+(\S.*)$/.exec(value.trim()) ?? [];
    if (!path || !policy) throw new Error(`${quote(value)} is not a path and a policy's name`);
    return { segments: parseWrittenPath(path).segments, policy };
  });
  // Values have no order, so neither of two could be preferred.
  const paths = new Set(bindings.map(({ segments }) => segments.join('/')));
  if (paths.size < bindings.length) throw new Error('a path is bound twice');
  return longestFirst(bindings);
}
