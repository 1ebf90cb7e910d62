import { requirementsMetBy } from '../../decision/decide.js';
import { describeCondition } from '../../policy/conditions/describe.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';
import { Atlas } from '../atlas.js';
import { Budget } from '../budget.js';
import { ConditionComparer } from '../conditions/compare.js';
import { describeDomain, describeSubtree } from '../domains.js';
import { grantsOf } from '../grants.js';
import { usableRoles } from '../holders.js';

/** What one rule opens in one Include. */
export interface Opening {
  readonly target: string;
  readonly except: readonly string[];
  readonly objectClasses: readonly string[];
  readonly actions: string[];
  /** The actions apply only where the target also lies in one of these. Empty is everywhere. */
  readonly within: readonly string[];
  readonly condition: string | undefined;
  readonly rule: string;
}

/** `roles` are the usable ones among those given, with their juniors. @throws TooMuchWork */
export function whatCan(
  policy: Policy,
  given: readonly string[],
): { roles: string[]; access: Opening[] } {
  const budget = new Budget();
  const roles = usableRoles(policy, given, budget);
  const held = requirementsMetBy(roles);
  const atlas = new Atlas(policy, budget);
  const comparer = new ConditionComparer(budget);
  const grants = policy.model.rules
    .filter((rule) => rule.roles.every((needed) => held.has(needed)))
    .flatMap((rule) => grantsOf(policy, rule, budget))
    .filter((grant) => atlas.isUsable(grant) && comparer.gapBetween(grant, []) !== 'none');

  const openings = new Map<string, Opening>();
  for (const { rule, action, domain } of grants) {
    const within = action.domains.includes(domain) ? [] : action.domains.map(describeDomain);
    for (const include of domain.includes) {
      budget.spend(10 + include.excludes.length);
      const place = {
        target: describeSubtree(include),
        except: include.excludes.map(describeSubtree),
        objectClasses: domain.objectClasses,
        within,
        rule: rule.id,
      };
      const { actions } = getOrAdd(openings, JSON.stringify(place), (): Opening => ({
        ...place,
        actions: [],
        condition: rule.condition && describeCondition(rule.condition),
      }));
      if (!actions.includes(action.name)) actions.push(action.name);
    }
  }
  return { roles, access: [...openings.values()] };
}
