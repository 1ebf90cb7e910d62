import { AndFilter, EqualityFilter, FilterParser, type Filter } from 'ldapts';
import type { DistinguishedName } from '../names/dn.js';
import { NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import { messageOf } from '../text/phrases.js';
import type { LdapClient } from './client.js';
import type { LdapEntry } from './entry.js';

const MAX_NAME_LENGTH = 256;

export interface UserSearch {
  readonly base: DistinguishedName;
  readonly userAttribute: string;
  /** What an entry must also match to count as a user. */
  readonly filter?: Filter | undefined;
}

export interface LdapUser {
  readonly dn: DistinguishedName;
  /** The login name as the directory spells it, since the match ignores case and spacing. */
  readonly name: string;
  readonly entry: LdapEntry;
}

/** The people in a directory. Each method rejects with an LdapError if the server cannot tell. */
export class LdapUsers {
  constructor(
    readonly client: LdapClient,
    private readonly search: UserSearch,
  ) {}

  /** Undefined unless exactly one entry has this login name. */
  async findUser(name: string, attributes: readonly string[] = []): Promise<LdapUser | undefined> {
    const users = await this.findAll(name, attributes);
    return users.length === 1 ? users[0] : undefined;
  }

  async findAll(name: string, attributes: readonly string[] = []): Promise<LdapUser[]> {
    if (name.trim() === '' || name.length > MAX_NAME_LENGTH || /\p{Cc}/u.test(name)) return [];
    const { base, userAttribute, filter } = this.search;
    // A filter object is sent as it stands, so nothing in the name can be read as syntax.
    const isNamed = new EqualityFilter({ attribute: userAttribute, value: name });
    const entries = await this.client.search({
      base: base.text,
      filter: filter ? new AndFilter({ filters: [isNamed, filter] }) : isNamed,
      attributes: [userAttribute, ...attributes],
    });
    return entries.map((entry) => {
      const names = entry.texts(userAttribute);
      const spelt = names.find((each) => fold(each) === fold(name)) ?? names[0] ?? name;
      return { dn: parseDn(entry.dn), name: spelt, entry };
    });
  }

  checkPassword(dn: DistinguishedName, password: string): Promise<boolean> {
    return this.client.checkPassword(dn, password);
  }
}

function fold(name: string): string {
  return name.normalize('NFKC').toLowerCase().replace(/ +/g, ' ').trim();
}

/** @throws NameError */
export function parseFilter(text: string): Filter {
  try {
    return FilterParser.parseString(text.trim());
  } catch (error) {
    throw new NameError(`it is not an LDAP filter (${messageOf(error)})`);
  }
}
