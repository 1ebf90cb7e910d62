import { canonicalValue } from '../../history/keys.js';
import { DomainIndex } from '../../policy/domain-index.js';
import type { Counter } from '../../policy/duties/counter.js';
import type { MutualExclusion, Privilege, Separation } from '../../policy/duties/model.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Domain } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import { listOf, quote } from '../../text/phrases.js';
import type { Budget } from '../budget.js';
import { describeDomain } from '../domains.js';
import { objectClassesOf, sortedKey } from '../grants.js';
import { regionsOf } from '../regions.js';
import type { Described, Direction } from './changes.js';
import { exclusionKey } from './role-sets.js';

export interface SeparationChange extends Described {
  readonly change: Direction | 'changed' | 'history-reset';
}

export function separationChanges(
  before: Policy,
  after: Policy,
  budget: Budget,
): SeparationChange[] {
  const meanings = new Meanings([...before.model.separations, ...after.model.separations], budget);
  const byId = new Map(before.model.separations.map((old) => [old.id, old]));
  const byMeaning = new Map(before.model.separations.map((old) => [meanings.of(old), old]));
  const kept = new Set(after.model.separations.map((each) => meanings.of(each)));
  const keptIds = new Set(after.model.separations.map(({ id }) => id));
  const changes: SeparationChange[] = [];
  const report = (change: SeparationChange['change'], description: string): void =>
    void changes.push({ change, description });

  for (const separation of after.model.separations) {
    const name = `separation ${quote(separation.id)}`;
    const [namesake, meaning] = [byId.get(separation.id), meanings.of(separation)];
    const twin = namesake && meanings.of(namesake) === meaning ? namesake : byMeaning.get(meaning);
    if (twin && twin !== namesake) {
      report('history-reset', `${name} was ${quote(twin.id)}, so its history starts afresh`);
    } else if (twin && meanings.historyKeys(twin) !== meanings.historyKeys(separation)) {
      report('history-reset', `a domain of ${name} has a new ID, so its history starts afresh`);
    } else if (!twin && namesake) {
      report('changed', `${name} now ${describe(separation)}; before, it ${describe(namesake)}`);
    } else if (!twin) report('gained', `${name} is new, and ${describe(separation)}`);
  }
  for (const old of before.model.separations) {
    if (kept.has(meanings.of(old)) || keptIds.has(old.id)) continue;
    report('lost', `separation ${quote(old.id)}, which ${describe(old)}, is gone`);
  }
  const [from, to] = [before.model.identifier, after.model.identifier];
  if (from !== to && [before, after].every(keepsHistory)) {
    const consequence = 'so counters and separations start afresh';
    report('history-reset', `the OID changes from ${quote(from)} to ${quote(to)}, ${consequence}`);
  }
  const [oldZone, newZone] = [before.model.zone.name, after.model.zone.name];
  if (oldZone !== newZone && [before, after].every(countsByDay)) {
    report(
      'changed',
      `a counter's day now begins at midnight in ${newZone}, and not in ${oldZone}`,
    );
  }
  return [
    ...changes,
    ...exclusionsOnlyIn(after, before, 'gained'),
    ...exclusionsOnlyIn(before, after, 'lost'),
  ];
}

/** Also those that are only read, since a policy with the same OID may add to them. */
function countersOf({ model, history }: Policy): Counter[] {
  return model.rules.flatMap((rule) => [
    ...history.countersReadBy(rule),
    ...rule.obligations.flatMap(({ assignments }) => assignments.flatMap((at) => at.counter ?? [])),
  ]);
}

function countsByDay(policy: Policy): boolean {
  return countersOf(policy).some(({ parts }) => parts.some(({ kind }) => kind === 'date'));
}

function keepsHistory(policy: Policy): boolean {
  return policy.model.separations.length > 0 || countersOf(policy).length > 0;
}

function exclusionsOnlyIn(policy: Policy, other: Policy, change: Direction): SeparationChange[] {
  const others = new Set(other.model.staticExclusions.map(exclusionKey));
  const verb = change === 'gained' ? 'now forbids' : 'no longer forbids';
  return policy.model.staticExclusions
    .filter((exclusion) => !others.has(exclusionKey(exclusion)))
    .map(({ id, cardinality, members }) => ({
      change,
      description: `exclusion ${quote(id)} ${verb} holding ${cardinality} of ${listOf(members, 'and')}`,
    }));
}

/** Keys that are equal for separations that forbid the same, however their domains are written. */
class Meanings {
  /** The regions that each domain holds, as a restriction and then as a grant. */
  readonly #extents: Map<Domain, number[]>[];

  constructor(separations: readonly Separation[], budget: Budget) {
    const steps = separations.flatMap((at) => [...at.privileges, at.firstStep, at.lastStep]);
    const domains = new Set(steps.flatMap((step) => step?.domain ?? []));
    const objectClasses = objectClassesOf(domains);
    const regions = regionsOf(domains, budget, { looseIncludes: true });
    this.#extents = (['restricting', 'granting'] as const).map((use) => {
      const index = new DomainIndex(domains, use);
      const extents = new Map<Domain, number[]>();
      for (const [number, { witness }] of regions.entries()) {
        const holding = index.domainsOf(witness, { objectClasses });
        budget.spend(holding.size);
        for (const domain of holding) getOrAdd(extents, domain, () => []).push(number);
      }
      return extents;
    });
  }

  of(separation: Separation): string {
    const { context, firstStep, lastStep, privileges } = separation;
    const meanings = new Map(privileges.map((each) => [each.key, this.#ofPrivilege(each)]));
    const resolved = separation.exclusivePrivileges.map(({ cardinality, members }) => ({
      cardinality,
      members: members.map((key) => meanings.get(key) ?? key),
    }));
    return JSON.stringify([
      sortedKey(context.map(({ type, value }) => `${type}=${canonicalValue(value)}`)),
      firstStep && this.#ofPrivilege(firstStep),
      lastStep && [this.#ofPrivilege(lastStep), this.#extents[1]?.get(lastStep.domain)],
      sortedKey(resolved.map(exclusionKey)),
      sortedKey(separation.exclusiveRoles.map(exclusionKey)),
    ]);
  }

  historyKeys({ privileges }: Separation): string {
    return sortedKey(privileges.map((each) => each.key + this.#ofPrivilege(each)));
  }

  #ofPrivilege({ domain, actions }: Privilege): string {
    const names = actions === 'all' ? '*' : sortedKey(actions.map(({ name }) => name));
    return [names, sortedKey(domain.objectClasses), this.#extents[0]?.get(domain)].join();
  }
}

function describe(separation: Separation): string {
  const { context, firstStep, lastStep, privileges } = separation;
  const names = new Map(privileges.map((each) => [each.key, describePrivilege(each)]));
  const forbidden = ({ cardinality, members }: MutualExclusion): string =>
    `${cardinality} of ${listOf(
      members.map((member) => names.get(member) ?? member),
      'and',
    )}`;
  const lists = [...separation.exclusivePrivileges, ...separation.exclusiveRoles].map(forbidden);
  return [
    `forbids ${lists.join(', or ')}`,
    context.length > 0 && `in ${context.map(({ type, value }) => `${type}=${value}`).join()}`,
    firstStep && `from ${describePrivilege(firstStep)}`,
    lastStep && `until ${describePrivilege(lastStep)}`,
  ]
    .filter(Boolean)
    .join(' ');
}

function describePrivilege({ domain, actions }: Privilege): string {
  const names = actions === 'all' ? 'any action' : actions.map(({ name }) => name).join('/');
  return `${names} on ${describeDomain(domain)}`;
}
