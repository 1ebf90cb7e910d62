import type { DistinguishedName } from '../../names/dn.js';
import type { NameMapping } from '../repositories/repository.js';

export type MappedNames = Awaited<ReturnType<NameMapping['namesOf']>>;

/** A mapping that needs no server. */
export function localMapping(find: (user: string) => readonly DistinguishedName[]): NameMapping {
  return { namesOf: (user) => Promise.resolve({ names: find(user), outages: [] }) };
}

/** Asks all of them at once. The names add up. */
export function combineMappings(mappings: readonly NameMapping[]): NameMapping {
  return {
    async namesOf(user) {
      const results = await Promise.all(mappings.map((mapping) => mapping.namesOf(user)));
      const names = results.flatMap((result) => result.names);
      return {
        names: [...new Map(names.map((dn) => [dn.key, dn])).values()],
        outages: results.flatMap(({ outages }) => outages),
      };
    },
  };
}
