import { withoutConflicts } from '../credentials/static-exclusion.js';
import { getOrAdd } from '../policy/maps.js';
import type { Policy } from '../policy/policy.js';
import { roleKey } from '../policy/roles.js';
import { listOf } from '../text/phrases.js';
import type { Budget } from './budget.js';
import { unused } from './regions.js';

/** What someone who is given these roles may use: their juniors too, and nothing in conflict. */
export function usableRoles(policy: Policy, given: readonly string[], budget: Budget): string[] {
  const closures = given.map((role) => policy.hierarchy.closureOf(role));
  budget.spend(closures.reduce((sum, { length }) => sum + length, 1));
  budget.spend(policy.model.staticExclusions.length);
  return [...withoutConflicts(closures, policy, false).roles];
}

export const isBareType = (needed: string): boolean => !needed.includes('=');

/** The least role that meets a requirement. For a bare type, a value that no policy declares. */
export function leastRoleFor(needed: string, policies: readonly Policy[]): string {
  if (!isBareType(needed)) return needed;
  const has = (role: string): boolean => policies.some(({ hierarchy }) => hierarchy.declares(role));
  return unused({ has }, (suffix) => roleKey(needed, `any-value${suffix}`));
}

export function describeHolders(roles: readonly string[]): string {
  const names = roles.map((role) => (isBareType(role) ? `any ${role}` : role));
  return roles.length === 0 ? 'the public' : `holders of ${listOf(names, 'and')}`;
}

/** The hierarchy of a policy, read upwards. */
export class Seniority {
  readonly #above = new Map<string, string[]>();

  constructor(
    { model }: Policy,
    private readonly budget: Budget,
  ) {
    for (const { id, juniors } of model.roleTypes) {
      for (const [value, below] of juniors) {
        for (const junior of below) {
          getOrAdd(this.#above, roleKey(id, junior), () => []).push(roleKey(id, value));
        }
      }
    }
  }

  directlyAbove(role: string): readonly string[] {
    return this.#above.get(role) ?? [];
  }

  /** The roles, and all that inherit any of them. */
  atOrAbove(roles: Iterable<string>): Set<string> {
    const reached = new Set(roles);
    for (const role of reached) for (const senior of this.directlyAbove(role)) reached.add(senior);
    this.budget.spend(reached.size);
    return reached;
  }

  edges(): string[] {
    return [...this.#above].flatMap(([junior, seniors]) =>
      seniors.map((senior) => JSON.stringify([senior, junior])),
    );
  }
}
