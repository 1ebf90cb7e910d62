import { EntryError } from '../../io/errors.js';
import type { LdapUser, LdapUsers } from '../../ldap/users.js';
import type { DistinguishedName } from '../../names/dn.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import { messageOf } from '../../text/phrases.js';
import { AnswerCache } from '../repositories/answer-cache.js';
import { Monitor, type MonitorOptions } from '../repositories/monitor.js';
import type { NameMapping } from '../repositories/repository.js';
import type { MappedNames } from './mapping.js';
import type { LoginPattern } from './pattern.js';

const MAX_NAMES = 16;

export interface LdapMappingOptions extends MonitorOptions {
  readonly pattern: LoginPattern;
  /** The value to search for, with placeholders. */
  readonly search: string;
  /** An attribute that holds the user's other names, such as seeAlso. */
  readonly dnAttribute?: string | undefined;
  readonly cacheSeconds: number;
}

/** The DN of every entry that has the login name. */
export class LdapMapping implements NameMapping {
  readonly #monitor: Monitor;
  readonly #cache: AnswerCache<DistinguishedName[]>;

  /** @throws SyntaxError */
  constructor(
    private readonly users: LdapUsers,
    private readonly options: LdapMappingOptions,
  ) {
    options.pattern.check(options.search);
    this.#monitor = new Monitor(users.client.url.origin, options);
    this.#cache = new AnswerCache(options.cacheSeconds, (names) => JSON.stringify(names).length);
  }

  async namesOf(user: string): Promise<MappedNames> {
    const sought = this.options.pattern.match(user)?.(this.options.search);
    if (!sought) return { names: [], outages: [] };
    try {
      const find = (): Promise<DistinguishedName[]> => this.#monitor.run(() => this.#find(sought));
      return { names: (await this.#cache.get(sought, find)).value, outages: [] };
    } catch (error) {
      return { names: [], outages: [{ source: this.#monitor.source, detail: messageOf(error) }] };
    }
  }

  async #find(sought: string): Promise<DistinguishedName[]> {
    const { dnAttribute } = this.options;
    const attributes = dnAttribute === undefined ? [] : [dnAttribute];
    const found = await this.users.findAll(sought, attributes);
    const names = found.flatMap((user) => [user.dn, ...otherNames(user, attributes)]);
    if (names.length > MAX_NAMES) throw new EntryError(`the user has over ${MAX_NAMES} names`);
    return names;
  }
}

function otherNames({ entry }: LdapUser, attributes: readonly string[]): DistinguishedName[] {
  return attributes
    .flatMap((attribute) => entry.texts(attribute))
    .map((text) => attempt(parseDn, text))
    .filter((dn): dn is DistinguishedName => !(dn instanceof NameError) && dn.steps.length > 0);
}
