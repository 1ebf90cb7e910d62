import type { DistinguishedName } from '../names/dn.js';
import { parseDn } from '../names/parse-dn.js';
import type { Policy } from '../policy/policy.js';
import { compareLists } from '../x509/revocation-list.js';
import type { Pki } from './certificates/pki.js';
import { timeText } from './credential.js';
import type { Directory, Entry } from './repositories/repository.js';

const MAX_ISSUERS = 32;
/** Whether it has an entry does not matter, only whether there is an answer. */
const ANY_NAME = parseDn('cn=permis-gateway');

export type Dependency = 'repository' | 'revocation-list';

export interface Unavailable {
  readonly trigger: Dependency;
  readonly detail: string;
}

export interface ProbeOptions {
  readonly watched: readonly Dependency[];
  /** With connections and circuit breakers of its own, which no request can upset. */
  readonly directory: Directory;
  readonly pki: Pki;
  readonly policies: () => readonly Policy[];
}

/**
 * Asks after the policies' sources of authority and the CAs above them. The outages that requests
 * meet are no evidence: a pushed certificate can name any issuer and any place for its list.
 */
export class OutageProbe {
  readonly #publishers = new Set<string>();
  #failedLastTime = false;

  constructor(private readonly options: ProbeOptions) {}

  /** One failure alone is not reported. */
  async check(): Promise<Unavailable | undefined> {
    const { watched, directory } = this.options;
    const faults = await Promise.all(
      this.#issuers().map(async (issuer) => this.#faultsOf(issuer, await directory.lookUp(issuer))),
    );
    const fault = faults.flat().find(({ trigger }) => watched.includes(trigger));
    const confirmed = this.#failedLastTime ? fault : undefined;
    this.#failedLastTime = fault !== undefined;
    return confirmed;
  }

  #issuers(): DistinguishedName[] {
    const { policies, pki } = this.options;
    const names = policies().flatMap(({ model }) => model.authorities.flatMap((at) => at.names));
    const soas = names.filter(({ key }) => key.startsWith('dn:')).map(({ text }) => parseDn(text));
    const issuers = new Map(soas.map((dn) => [dn.key, dn]));
    for (const dn of issuers.values()) {
      for (const { issuer } of pki.certificatesOf(dn)) issuers.set(issuer.key, issuer);
    }
    return issuers.size > 0 ? [...issuers.values()].slice(0, MAX_ISSUERS) : [ANY_NAME];
  }

  #faultsOf(issuer: DistinguishedName, entry: Entry): Unavailable[] {
    const faults = entry.outages.map(({ source, detail }): Unavailable => {
      return { trigger: 'repository', detail: `${source}: ${detail}` };
    });
    const lack = this.#lackOfList(issuer, entry);
    const detail = `the revocation list of ${issuer.text} ${lack ?? ''}`;
    return lack === undefined ? faults : [...faults, { trigger: 'revocation-list', detail }];
  }

  #lackOfList(issuer: DistinguishedName, entry: Entry): string | undefined {
    const { pki } = this.options;
    const published = entry.revocationLists.filter((list) => list.issuer.key === issuer.key);
    if (published.length > 0) this.#publishers.add(issuer.key);
    else if (entry.unreadable.some(({ kind }) => kind === 'revocationLists'))
      return 'cannot be read';
    else if (this.#publishers.has(issuer.key) || pki.listPublishers.has(issuer.key))
      return 'cannot be fetched';

    const lists = [...pki.listsOf(issuer), ...published].sort(compareLists);
    const latest = new Map(lists.map((list) => [list.series, list]));
    const stale = [...latest.values()].find(({ nextUpdate }) => nextUpdate < Date.now());
    return stale && `has been stale since ${timeText(stale.nextUpdate)}`;
  }
}
