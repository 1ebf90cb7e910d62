import { AndFilter, OrFilter, SubstringFilter, type Filter } from 'ldapts';
import { LRUCache } from 'lru-cache';
import { AnswerCache } from '../../credentials/repositories/answer-cache.js';
import type { WritableRepository } from '../../credentials/repositories/repository.js';
import type { LdapClient } from '../../ldap/client.js';
import type { UserSearch } from '../../ldap/users.js';
import type { DistinguishedName } from '../../names/dn.js';
import { parseDn } from '../../names/parse-dn.js';
import { EncodingError } from '../../x509/asn1.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import { named } from './views.js';
import type { Named } from './wire.js';

const MAX_KNOWN_PEOPLE = 5000;
const HOLDERS_KEPT_SECONDS = 30;

export interface People {
  /** Those whose name holds the text. The caller stops when it has enough. */
  matching(text: string): AsyncIterable<Named>;
  /** Someone has used the service. */
  meet?(dn: DistinguishedName): void;
}

export function directoryPeople(client: LdapClient, search: UserSearch): People {
  const attributes = [...new Set(['cn', 'displayName', 'mail', search.userAttribute])];
  return {
    async *matching(text) {
      // A filter object is sent as it stands, so nothing in the text can be read as syntax.
      const filters = attributes.map(
        (attribute) => new SubstringFilter({ attribute, any: [text] }),
      );
      const isNamed: Filter = new OrFilter({ filters });
      const filter = search.filter ? new AndFilter({ filters: [isNamed, search.filter] }) : isNamed;
      for await (const entry of client.searchInPages({
        base: search.base.text,
        filter,
        attributes,
      })) {
        const { dn, name } = named(parseDn(entry.dn));
        yield { dn, name: entry.texts('displayName')[0] ?? entry.texts('cn')[0] ?? name };
      }
    },
  };
}

/** Without a directory: those who hold a certificate, or have opened the page on this node. */
export function knownPeople(repository: WritableRepository): People {
  const visitors = new LRUCache<string, DistinguishedName>({ max: MAX_KNOWN_PEOPLE });
  const holders = new AnswerCache<DistinguishedName[]>(HOLDERS_KEPT_SECONDS, (all) => all.length);
  const fold = (text: string): string => text.normalize('NFKC').toLowerCase();
  return {
    meet: (dn) => void visitors.set(dn.key, dn),
    async *matching(text) {
      const { value } = await holders.get('all', () => holdersIn(repository));
      const all = new Map([...value, ...visitors.values()].map((dn) => [dn.key, named(dn)]));
      yield* [...all.values()].filter(({ name }) => fold(name).includes(fold(text)));
    },
  };
}

async function holdersIn(repository: WritableRepository): Promise<DistinguishedName[]> {
  const holders: DistinguishedName[] = [];
  for await (const value of repository.list()) {
    const holdings = tryReadingHoldings(value);
    if (holdings instanceof EncodingError) continue;
    holders.push(...holdings.attributeCertificates.flatMap(({ holder }) => holder.dn ?? []));
    if (holders.length >= MAX_KNOWN_PEOPLE) break;
  }
  return holders;
}
