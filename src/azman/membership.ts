import { getOrAdd } from '../policy/maps.js';
import type { Group, Principals } from './model.js';

/** Exclusions that depend on one another more deeply than this are taken to exclude. */
const MAX_ROUNDS = 32;

/**
 * Whether someone with these SIDs is surely among the principals.
 *
 * Dynamic groups, and circles through non-member lists, leave some memberships unknown. So two
 * bounds are narrowed in turn: the groups that the user is surely in, and those that they may be
 * in. Only a sure membership grants, and a possible one is enough to exclude.
 */
export function isAmong(principals: Principals, sids: readonly string[]): boolean {
  const names = (list: Principals): boolean => sids.some((sid) => list.sids.has(sid));
  if (names(principals)) return true;

  const involved = new Set(principals.groups);
  const holders = new Map<Group, Group[]>();
  for (const group of involved) {
    for (const inner of group.members.groups) getOrAdd(holders, inner, () => []).push(group);
    for (const inner of [...group.members.groups, ...group.nonMembers.groups]) involved.add(inner);
  }

  const groupsJoined = (excluding: ReadonlySet<Group>, inDynamic: boolean): Set<Group> => {
    const admits = ({ isDynamic, nonMembers }: Group): boolean =>
      isDynamic
        ? inDynamic
        : !names(nonMembers) && !nonMembers.groups.some((at) => excluding.has(at));
    const open = new Set([...involved].filter(admits));
    const joined = new Set([...open].filter((group) => group.isDynamic || names(group.members)));
    for (const group of joined) {
      for (const holder of holders.get(group) ?? []) if (open.has(holder)) joined.add(holder);
    }
    return joined;
  };

  let sure = new Set<Group>();
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const possible = groupsJoined(sure, true);
    const next = groupsJoined(possible, false);
    if (principals.groups.some((group) => next.has(group))) return true;
    if (next.size === sure.size) break;
    sure = next;
  }
  return false;
}
