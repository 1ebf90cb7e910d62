import { EntryError } from '../../io/errors.js';
import type { LdapEntry } from '../../ldap/entry.js';
import type { LdapUsers } from '../../ldap/users.js';
import type { Named, ReadFields } from './source.js';

/** Reads attributes from the entry that has the user's login name, or else from that of the DN. */
export function ldapSource(users: LdapUsers): ReadFields {
  const entryOf = async ({ user, dn }: Named, fields: string[]): Promise<LdapEntry | undefined> => {
    if (!user) return dn ? users.client.read(dn, fields) : undefined;
    const [found, second] = await users.findAll(user, fields);
    if (second) throw new EntryError('several entries have this login name');
    return found?.entry;
  };
  return async (subject, fields) => {
    const entry = await entryOf(subject, [...fields]);
    return new Map(fields.map((field) => [field, entry?.texts(field) ?? []]));
  };
}
