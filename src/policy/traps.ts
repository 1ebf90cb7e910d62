import { SHIBBOLETH_SCHEME } from '../names/issuer.js';
import type { Findings } from '../text/findings.js';
import { listOf, quote } from '../text/phrases.js';
import { holdsEveryone } from './domain-index.js';
import { getOrAdd } from './maps.js';
import type { Rule } from './model.js';
import type { Policy } from './policy.js';
import { roleKey } from './roles.js';

/** Warns of what is valid, but unlikely to do what its author wants. */
export function warnOfTraps(policy: Policy, findings: Findings): void {
  warnOfUnobtainableRoles(policy, findings);
  warnOfGetWithoutHead(policy, findings);
  warnOfScopesNeedingNames(policy, findings);
}

function warnOfUnobtainableRoles({ model, hierarchy }: Policy, findings: Findings): void {
  const given = model.assignments.flatMap(({ roles }) => roles);
  if (given.some(({ type }) => type === undefined)) return;
  const wholeTypes = new Set(given.filter(({ value }) => !value).map(({ type }) => type));
  const obtainable = hierarchy.expand(
    given.flatMap(({ type = '', value }) => (value ? [type, roleKey(type, value)] : type)),
  );
  for (const rule of model.rules) {
    const lacking = rule.roles.filter(
      (role) => !obtainable.has(role) && !wholeTypes.has(role.split('=')[0]),
    );
    if (lacking.length === 0) continue;
    const roles = listOf(lacking.map(quote), 'or');
    const message = `nobody can meet rule ${quote(rule.id)}: no SOA may assign ${roles}`;
    findings.warning(rule.at, 'unmeetable-rule', message);
  }
}

function warnOfGetWithoutHead({ model, rules }: Policy, findings: Findings): void {
  const domainsAllowing = (name: string, { targets }: Rule): string[] =>
    targets
      .filter(({ actions }) =>
        actions === 'all'
          ? rules.actionsNamed(name).length > 0
          : actions.some((action) => action.name === name),
      )
      .map(({ domain }) => domain.id);
  const byAudience = new Map<string, Set<string>>();
  const headDomainsOf = (roles: readonly string[]): Set<string> =>
    getOrAdd(byAudience, JSON.stringify(roles.toSorted()), () => new Set());

  for (const rule of model.rules) {
    const domains = headDomainsOf(rule.roles);
    for (const id of domainsAllowing('HEAD', rule)) domains.add(id);
  }
  const lacking = model.rules.filter((rule) => {
    const [own, everyones] = [headDomainsOf(rule.roles), headDomainsOf([])];
    return domainsAllowing('GET', rule).some((id) => !own.has(id) && !everyones.has(id));
  });
  const consequence = 'so link checkers, caches and download managers will be refused';
  const [get] = rules.actionsNamed('GET');
  if (get && lacking.length > 0 && rules.actionsNamed('HEAD').length === 0) {
    findings.warning(get.at, 'get-without-head', `GET is declared but not HEAD, ${consequence}`);
    return;
  }
  for (const { id, at } of lacking) {
    const message = `rule ${quote(id)} allows GET but not HEAD, ${consequence}`;
    findings.warning(at, 'get-without-head', message);
  }
}

function warnOfScopesNeedingNames({ model }: Policy, findings: Findings): void {
  const open = new Set(model.subjectDomains.filter(holdsEveryone));
  for (const { authority, subjects, at } of model.assignments) {
    const isShibboleth = authority.names.some(({ key }) => key.startsWith(SHIBBOLETH_SCHEME));
    if (!isShibboleth || open.has(subjects)) continue;
    findings.warning(
      at,
      'scope-needs-dn',
      `SOA ${quote(authority.id)} is a shib: issuer, but subject domain ${quote(subjects.id)} ` +
        'needs a DN, which few identity providers release; <Include LDAPDN=""/> admits everyone',
    );
  }
}
