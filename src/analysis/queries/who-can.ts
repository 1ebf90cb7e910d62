import { readingsOfTarget, requirementsMetBy } from '../../decision/decide.js';
import { isFolderAction } from '../../decision/folder-actions.js';
import { describeCondition } from '../../policy/conditions/describe.js';
import { holdsEveryone } from '../../policy/domain-index.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';
import { typeOfRole } from '../../policy/roles.js';
import { Assignable, describeTerms } from '../assignments.js';
import { Budget } from '../budget.js';
import { ConditionComparer } from '../conditions/compare.js';
import type { Guard } from '../conditions/keys.js';
import { describeDomain } from '../domains.js';
import { sortedKey, type Attempt } from '../grants.js';
import { isBareType, leastRoleFor, Seniority, usableRoles } from '../holders.js';

/** One minimal set of roles that is permitted. */
export interface Way {
  /** All of these together. A bare type is any value, and none is the public. */
  readonly roles: readonly string[];
  readonly condition: string | undefined;
  readonly rules: readonly string[];
}

export interface RoleSupply {
  readonly role: string;
  /** Each of these will do in its place. */
  readonly seniors: readonly string[];
  readonly issuers: readonly { issuer: string; subjects: string; terms: string }[];
}

/** One grant for each reading of the target. */
interface Route {
  readonly roles: readonly string[];
  readonly conditions: readonly string[];
  readonly guards: readonly Guard[];
}

/** @throws TooMuchWork */
export function whoCan(policy: Policy, attempt: Attempt): { ways: Way[]; roles: RoleSupply[] } {
  const budget = new Budget();
  const routes = routesTo(policy, attempt, budget);
  const ways = minimal(policy, routes, budget).map(({ roles, conditions, guards }) => ({
    roles,
    condition: conditions.length > 1 ? `(${conditions.join(') and (')})` : conditions[0],
    rules: [...new Set(guards.map(({ rule }) => rule.id))],
  }));
  const needed = new Set(ways.flatMap(({ roles }) => roles));
  return { ways, roles: suppliesOf(policy, [...needed], budget) };
}

function routesTo(policy: Policy, attempt: Attempt, budget: Budget): Route[] {
  const { rules } = policy;
  const query = { ...attempt, recursive: isFolderAction(attempt.action) };
  const comparer = new ConditionComparer(budget);
  let routes: Guard[][] = [[]];
  for (const reading of readingsOfTarget(attempt.target)) {
    const guards = rules
      .covering(attempt.action, rules.targets.domainsOf(reading, query))
      .flatMap(({ action, bucket }) => bucket.all().map((rule) => ({ policy, rule, action })))
      .filter((guard) => comparer.gapBetween(guard, []) !== 'none')
      .sort((a, b) => a.rule.order - b.rule.order);
    budget.spend(routes.length * guards.length * 50);
    routes = routes.flatMap((route) => guards.map((guard) => [...route, guard]));
  }
  return routes.map((guards) => {
    const conditions = guards.flatMap(({ rule }) => rule.condition ?? []).map(describeCondition);
    const roles = [...new Set(guards.flatMap(({ rule }) => rule.roles))];
    const implied = new Set(
      roles
        .filter((role) => !isBareType(role))
        .flatMap((role) => [typeOfRole(role), ...policy.hierarchy.closureOf(role).slice(1)]),
    );
    budget.spend(implied.size);
    const least = roles.filter((role) => !implied.has(role));
    return { guards, roles: least, conditions: [...new Set(conditions)] };
  });
}

/** Leaves out a route whose roles conflict, or that asks for all that another does. */
function minimal(policy: Policy, routes: readonly Route[], budget: Budget): Route[] {
  const distinct = new Map<string, Route>();
  for (const route of routes) {
    getOrAdd(distinct, sortedKey(route.roles) + sortedKey(route.conditions), () => route);
  }
  const byRole = new Map<string, Route[]>();
  for (const route of distinct.values()) {
    // Any of its roles would do as its key. The emptiest keeps the lists short.
    const lists = (route.roles.length > 0 ? route.roles : ['']).map((role) =>
      getOrAdd(byRole, role, () => []),
    );
    lists.reduce((a, b) => (b.length < a.length ? b : a)).push(route);
  }
  return [...distinct.values()].filter((route) => {
    const least = route.roles.map((needed) => leastRoleFor(needed, [policy]));
    const held = requirementsMetBy(usableRoles(policy, least, budget));
    const isOpen = ({ roles, conditions }: Route): boolean =>
      roles.every((role) => held.has(role)) &&
      conditions.every((condition) => route.conditions.includes(condition));
    const others = ['', ...held].flatMap((role) => byRole.get(role) ?? []);
    budget.spend(others.length);
    return isOpen(route) && !others.some((other) => other !== route && isOpen(other));
  });
}

function suppliesOf(policy: Policy, roles: readonly string[], budget: Budget): RoleSupply[] {
  const seniority = new Seniority(policy, budget);
  const assignments = policy.model.assignments.map((assignment) => ({
    assignment,
    assignable: new Assignable(policy, assignment),
  }));
  return roles.map((role) => {
    budget.spend(assignments.length);
    const issuers = assignments
      .filter(
        ({ assignment, assignable }) =>
          assignable.has(role) || assignment.roles.some(({ type }) => type === role),
      )
      .flatMap(({ assignment }) =>
        assignment.authority.names.map(({ text: issuer }) => ({
          issuer,
          subjects: holdsEveryone(assignment.subjects)
            ? 'anyone'
            : describeDomain(assignment.subjects),
          terms: describeTerms(assignment),
        })),
      );
    const seniors = [...seniority.atOrAbove([role])]
      .slice(1)
      .filter((senior) => usableRoles(policy, [senior], budget).length > 0);
    return { role, seniors, issuers };
  });
}
