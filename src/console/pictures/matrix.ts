import { requirementsMetBy } from '../../decision/decide.js';
import { describeCondition } from '../../policy/conditions/describe.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Domain, Rule, RuleTarget } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import { isRoleKey, typeOfRole } from '../../policy/roles.js';
import { mentions, pageOf } from './paging.js';
import type { Grant, Matrix, MatrixRow } from './wire.js';

const ROLES_ON_A_PAGE = 8;
const RESOURCES_ON_A_PAGE = 20;

export interface MatrixView {
  readonly role: string;
  readonly rolePage: number;
  readonly resource: string;
  readonly resourcePage: number;
}

interface Mention {
  readonly rule: Rule;
  readonly actions: RuleTarget['actions'];
}

/** One page of roles against resources. With a filter on roles, it keeps only what they can reach. */
export function matrixOf({ model, hierarchy }: Policy, view: MatrixView): Matrix {
  const byDomain = new Map<Domain, Mention[]>(model.targetDomains.map((domain) => [domain, []]));
  for (const rule of model.rules) {
    for (const { domain, actions } of rule.targets) {
      getOrAdd(byDomain, domain, () => []).push({ rule, actions });
    }
  }
  const known = new Set([...hierarchy.declared(), ...model.rules.flatMap((rule) => rule.roles)]);
  const matching = [...known].filter((role) => mentions(role, view.role));
  const roles = pageOf(matching, view.rolePage, ROLES_ON_A_PAGE);
  const columns = roles.items.map((role) => ({
    role,
    held: isRoleKey(role) ? requirementsMetBy(hierarchy.closureOf(role)) : new Set([role]),
  }));
  const concerns = ({ rule }: Mention, held: ReadonlySet<string>): boolean =>
    rule.roles.some((role) => held.has(role));

  const resources = [...byDomain].filter(
    ([{ id, includes }, all]) =>
      [id, ...includes.map(({ text }) => text)].some((name) => mentions(name, view.resource)) &&
      (view.role === '' || all.some((each) => columns.some(({ held }) => concerns(each, held)))),
  );
  const page = pageOf(resources, view.resourcePage, RESOURCES_ON_A_PAGE);
  const items = page.items.map(([{ id, includes }, all]): MatrixRow => ({
    resource: id,
    includes: includes.map(({ text }) => text),
    excludes: includes.flatMap(({ excludes }) => excludes.map(({ text }) => text)),
    anyone: all
      .filter(({ rule }) => rule.roles.length === 0)
      .map((each) => grantOf(each, '', new Set())),
    cells: columns.map(({ role, held }) =>
      all.filter((each) => concerns(each, held)).map((each) => grantOf(each, role, held)),
    ),
  }));
  return { roles, rows: { ...page, items } };
}

function grantOf({ rule, actions }: Mention, role: string, held: ReadonlySet<string>): Grant {
  const isNamed = rule.roles.includes(role) || rule.roles.includes(typeOfRole(role));
  return {
    rule: rule.id,
    actions: actions === 'all' ? actions : [...new Set(actions.map(({ name }) => name))],
    through: isNamed ? [] : rule.roles.filter((each) => held.has(each)),
    alsoNeeds: rule.roles.filter((each) => !held.has(each)),
    condition: rule.condition && describeCondition(rule.condition),
  };
}
