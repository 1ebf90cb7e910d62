import { SHIBBOLETH_SCHEME, type Issuer } from '../../names/issuer.js';
import { formatName, type Name } from '../../names/name.js';
import type { RelativeTime } from '../../policy/conditions/time.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Assignment } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import { quote } from '../../text/phrases.js';
import { Assignable, describeTerms } from '../assignments.js';
import type { Budget } from '../budget.js';
import { domainKey, sortedKey } from '../grants.js';
import { isBareType } from '../holders.js';
import { regionsOf } from '../regions.js';
import type { Described, Direction } from './changes.js';
import { someOf } from './places.js';

export interface TrustChange extends Described {
  readonly change: Direction | 'changed';
  readonly issuer?: string;
  readonly roles?: readonly string[];
  /** The ID of the subject domain. */
  readonly subjects?: string;
  readonly terms?: string;
}

const DAY_SECONDS = 86_400;

/** What issuers may give under the `granting` policy, and not under the `other`. */
export function trustSurplus(
  granting: Policy,
  other: Policy,
  change: Direction,
  budget: Budget,
): TrustChange[] {
  const assignable = new Map<Assignment, Assignable>();
  const rolesOf = (rival: Assignment): Assignable =>
    getOrAdd(assignable, rival, () => new Assignable(other, rival));
  const twins = new Map<string, Assignment>();
  for (const rival of other.model.assignments) {
    for (const issuer of rival.authority.names) {
      twins.set(keyOf(rival, issuer), rival);
    }
  }

  const changes = new Map<string, TrustChange>();
  const note = (entry: TrustChange): void => void changes.set(entry.description, entry);
  for (const assignment of granting.model.assignments) {
    const given = new Assignable(granting, assignment).list();
    for (const issuer of assignment.authority.names) {
      budget.spend(given.length);
      const twin = twins.get(keyOf(assignment, issuer));
      const roles = given.filter((role) => !twin || !rolesOf(twin).has(role));
      if (roles.length === 0) continue;

      const rivals = other.trust.assignmentsOf(issuer);
      const domains = new Set([assignment, ...rivals].map(({ subjects }) => subjects));
      const holders = [undefined, ...regionsOf(domains, budget).map(({ witness }) => witness)];
      const surplus: Surplus = { roles: new Set(), holders: [], rivals: new Set() };
      const admitted = holders.filter((at) => granting.trust.admits(assignment, at));
      for (const holder of admitted) {
        const admitting = rivals.filter((rival) => other.trust.admits(rival, holder));
        budget.spend(rivals.length + roles.length * (admitting.length + 1));
        for (const role of roles) {
          const giving = admitting.filter((rival) => rolesOf(rival).has(role));
          if (isCovered(assignment, giving)) continue;
          surplus.roles.add(role);
          if (surplus.holders.length === 0) surplus.holders.push(holder);
          for (const rival of giving) surplus.rivals.add(rival);
        }
      }
      if (surplus.roles.size > 0) note(entryFor(assignment, issuer, surplus, change));
      if (assignment.delegationDepth === 0 || !signsCertificates(issuer)) continue;

      // A chain must lie within one assignment, so two that share out a domain allow less than one.
      const spanning = rivals.filter((rival) =>
        admitted.every((holder) => !holder || other.trust.admits(rival, holder)),
      );
      const giving = (role: string): Assignment[] => spanning.filter((at) => rolesOf(at).has(role));
      const cut = roles.filter(
        (role) => !surplus.roles.has(role) && !isCovered(assignment, giving(role)),
      );
      if (cut.length > 0 && admitted.some(Boolean))
        note(passingEntry(assignment, issuer, cut, change));
    }
  }
  return [...changes.values()];
}

interface Surplus {
  readonly roles: Set<string>;
  /** The first for whom it matters. Undefined is a user without a DN. */
  readonly holders: (Name | undefined)[];
  /** The other policy's assignments that give the same, on narrower terms. */
  readonly rivals: Set<Assignment>;
}

function keyOf(assignment: Assignment, issuer: Issuer): string {
  const roles = sortedKey(assignment.roles.map((role) => JSON.stringify(role)));
  return [issuer.key, roles, domainKey(assignment.subjects), describeTerms(assignment)].join('\n');
}

function entryFor(
  assignment: Assignment,
  { text: issuer }: Issuer,
  { roles, holders: [holder], rivals }: Surplus,
  change: Direction,
): TrustChange {
  const [subjects, terms] = [assignment.subjects.id, describeTerms(assignment)];
  const whom = holder ? formatName(holder) || 'the empty DN' : 'a user without a DN';
  const otherwise = [...new Set([...rivals].map(describeTerms))].join('; or ');
  const description =
    `${issuer} may ${change === 'gained' ? 'now' : 'no longer'} give ${describeRoles([...roles])} ` +
    `in subject domain ${quote(subjects)} (for example, to ${whom}), with ${terms}` +
    (otherwise && ` (${change === 'gained' ? 'before' : 'now'}: ${otherwise})`);
  return { change, description, issuer, roles: [...roles], subjects, terms };
}

function passingEntry(
  assignment: Assignment,
  { text: issuer }: Issuer,
  roles: string[],
  change: Direction,
): TrustChange {
  const [subjects, terms] = [assignment.subjects.id, describeTerms(assignment)];
  const description =
    `${describeRoles(roles)} from ${issuer} may ${change === 'gained' ? 'now' : 'no longer'} ` +
    `be delegated between all parts of subject domain ${quote(subjects)}`;
  return { change, description, issuer, roles, subjects, terms };
}

function describeRoles(roles: readonly string[]): string {
  return someOf(roles.map((role) => (isBareType(role) ? `any other ${role}` : role)));
}

function signsCertificates({ key }: Issuer): boolean {
  return !key.startsWith(SHIBBOLETH_SCHEME);
}

/** Whether, at every moment when the assignment is in force, one of the others allows as much. */
function isCovered({ delegationDepth, validity }: Assignment, others: Assignment[]): boolean {
  const periods = others
    .filter((other) => other.delegationDepth >= delegationDepth)
    .map((other) => other.validity)
    .filter(
      ({ age, maximum, minimum }) =>
        (!age || isNoLonger(validity.age, age)) &&
        (!maximum || isNoLonger(validity.maximum, maximum)) &&
        (!minimum || isNoLonger(minimum, validity.minimum ?? {})),
    );
  let uncovered = validity.start;
  for (const { start, end } of periods.sort((a, b) => (a.start < b.start ? -1 : 1))) {
    if (start > uncovered) return false;
    if (end >= validity.end) return true;
    uncovered = Math.max(uncovered, end + 1000);
  }
  return false;
}

/** Whichever months the spans fall on. No span is without end. */
function isNoLonger(span: RelativeTime | undefined, limit: RelativeTime): boolean {
  if (!span) return false;
  const excess = (unit: keyof RelativeTime): number => (span[unit] ?? 0) - (limit[unit] ?? 0);
  const months = excess('years') * 12 + excess('months');
  const days = months * (months > 0 ? 31 : 28) + excess('days');
  return (
    days * DAY_SECONDS + excess('hours') * 3600 + excess('minutes') * 60 + excess('seconds') <= 0
  );
}

/** How certificates are read, and where they are sought. */
export function sourceChanges({ model: before }: Policy, { model: after }: Policy): TrustChange[] {
  const oids = new Map(before.roleTypes.map(({ id, oid }) => [id, oid]));
  const retyped = after.roleTypes
    .filter(({ id, oid }) => oids.has(id) && oids.get(id) !== oid)
    .map(({ id, oid }): TrustChange => ({
      change: 'changed',
      description: `the OID of role type ${id} changes from ${oids.get(id) ?? 'none'} to ${oid ?? 'none'}`,
    }));
  const takesCertificates = [before, after].every(({ assignments }) =>
    assignments.some(({ authority }) => authority.names.some(signsCertificates)),
  );
  const rezoned: TrustChange = {
    change: 'changed',
    description: `a certificate's times of day, if it names no zone, are now read in ${after.zone.name}, and not in ${before.zone.name}`,
  };
  const only = (
    these: readonly string[],
    those: readonly string[],
    change: Direction,
  ): TrustChange[] => {
    const others = new Set(those);
    return [...new Set(these)]
      .filter((url) => !others.has(url))
      .map((url) => ({
        change,
        description: `the repository ${url} is ${change === 'gained' ? 'now' : 'no longer'} consulted`,
      }));
  };
  return [
    ...retyped,
    ...(takesCertificates && before.zone.name !== after.zone.name ? [rezoned] : []),
    ...only(after.repositories, before.repositories, 'gained'),
    ...only(before.repositories, after.repositories, 'lost'),
  ];
}
