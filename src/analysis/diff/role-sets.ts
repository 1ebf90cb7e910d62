import type { StaticExclusion } from '../../policy/duties/model.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';
import { typeOfRole } from '../../policy/roles.js';
import type { Budget } from '../budget.js';
import { sortedKey } from '../grants.js';
import { isBareType, leastRoleFor, Seniority, usableRoles } from '../holders.js';

/**
 * Chooses the role sets worth trying, to find someone who meets a rule of the `granting` policy
 * and is refused by the `other`. More roles mean more access unless they conflict, so it is enough
 * to try the least that meet the rule, and then those that set off the other's static exclusions.
 */
export class RoleSets {
  readonly #above: Seniority;
  readonly #aboveInOther: Seniority;
  readonly #areAlike: boolean;
  /** The roles that an exclusion of the other policy can take away. */
  readonly #excludable: ReadonlySet<string>;
  readonly #standIns = new Map<string, string[]>();

  constructor(
    private readonly granting: Policy,
    private readonly other: Policy,
    private readonly budget: Budget,
  ) {
    this.#above = new Seniority(granting, budget);
    this.#aboveInOther = new Seniority(other, budget);
    this.#areAlike =
      sortedKey(this.#above.edges()) === sortedKey(this.#aboveInOther.edges()) &&
      sortedKey(granting.model.staticExclusions.map(exclusionKey)) ===
        sortedKey(other.model.staticExclusions.map(exclusionKey));
    const members = other.model.staticExclusions.flatMap((exclusion) => exclusion.members);
    this.#excludable = this.#aboveInOther.atOrAbove(members);
  }

  /** Whether all who meet these requirements under the granting policy do under the other too. */
  carriesOver(needed: readonly string[]): boolean {
    return (
      this.#areAlike ||
      needed.every((role) => !this.#excludable.has(role) && this.#standInsFor(role).length === 1)
    );
  }

  /** Offers each set to `isFound`, and adds no more roles to one that it accepts. */
  explore(needed: readonly string[], isFound: (roles: readonly string[]) => boolean): void {
    let bases: string[][] = [[]];
    for (const requirement of needed) {
      const standIns = this.#standInsFor(requirement);
      this.budget.spend(bases.length * standIns.length * needed.length);
      bases = bases.flatMap((base) => standIns.map((role) => [...new Set([...base, role])]));
    }
    for (const base of bases) {
      const tried = new Set<string>();
      const visit = (roles: readonly string[]): void => {
        if (tried.size === tried.add(sortedKey(roles)).size) return;
        const usable = new Set(usableRoles(this.granting, roles, this.budget));
        if (!base.every((role) => usable.has(role)) || isFound(roles)) return;
        for (const rival of this.#rivalsOf(base, roles)) visit([...roles, rival]);
      };
      visit(base);
    }
  }

  /** The least role that meets a requirement, and the seniors that might fare worse than it. */
  #standInsFor(needed: string): string[] {
    return getOrAdd(this.#standIns, needed, () => {
      if (isBareType(needed)) {
        const excludable = [...this.#excludable].filter((role) => typeOfRole(role) === needed);
        return [leastRoleFor(needed, [this.granting, this.other]), ...excludable];
      }
      const seniors = this.#above.atOrAbove([needed]);
      const outdone = this.#aboveInOther.atOrAbove([needed]);
      for (const role of seniors) {
        const inOther = new Set(this.#aboveInOther.directlyAbove(role));
        for (const senior of this.#above.directlyAbove(role)) {
          if (inOther.has(senior)) outdone.add(senior);
        }
      }
      return [...seniors].filter(
        (role) => role === needed || !outdone.has(role) || this.#excludable.has(role),
      );
    });
  }

  /** The roles that bring nearer a conflict which would cost part of the base, in the other policy. */
  #rivalsOf(base: readonly string[], roles: readonly string[]): string[] {
    if (!base.some((role) => this.#excludable.has(role))) return [];
    const { hierarchy, model } = this.other;
    const usable = new Set(usableRoles(this.other, roles, this.budget));
    const atStake = hierarchy.expand(base.filter((role) => usable.has(role)));
    const held = hierarchy.expand(roles);
    return model.staticExclusions
      .filter(({ members }) => members.some((member) => atStake.has(member)))
      .flatMap(({ members }) => members.filter((member) => !held.has(member)))
      .flatMap((member) => {
        const inGranting = this.#above.atOrAbove([member]);
        const seniors = [...this.#aboveInOther.atOrAbove([member])];
        return [member, ...seniors.filter((senior) => !inGranting.has(senior))];
      });
  }
}

export function exclusionKey({
  cardinality,
  members,
}: Pick<StaticExclusion, 'cardinality' | 'members'>): string {
  return JSON.stringify([cardinality, members.toSorted()]);
}
