import { LRUCache } from 'lru-cache';
import type { Issuer } from '../names/issuer.js';
import type { Name } from '../names/name.js';
import { DomainIndex, holdsEveryone } from './domain-index.js';
import { getOrAdd } from './maps.js';
import type { Assignment, Domain, PolicyModel } from './model.js';
import { isOfType, MAX_CACHED_ROLES, roleKey, typeOfRole, type RoleHierarchy } from './roles.js';

/** Which issuer may give which roles to whom. */
export class TrustIndex {
  readonly #byIssuer = new Map<string, Assignment[]>();
  readonly #subjects: DomainIndex;
  readonly #openDomains: ReadonlySet<Domain>;
  /** One holder is tried against many assignments. */
  readonly #domainsByHolder = new WeakMap<Name, ReadonlySet<Domain>>();
  readonly #listedRoles = new LRUCache<Assignment, ReadonlySet<string>>({
    maxSize: MAX_CACHED_ROLES,
    sizeCalculation: (roles) => roles.size + 1,
    memoMethod: ({ roles }) =>
      this.hierarchy.expand(
        roles.flatMap(({ type, value }) => (type && value ? roleKey(type, value) : [])),
      ),
  });
  /** The types of which some rule accepts any value. */
  readonly #openTypes: ReadonlySet<string>;

  constructor(
    { assignments, subjectDomains, rules }: PolicyModel,
    private readonly hierarchy: RoleHierarchy,
  ) {
    for (const assignment of assignments) {
      for (const { key } of assignment.authority.names) {
        getOrAdd(this.#byIssuer, key, () => []).push(assignment);
      }
    }
    this.#subjects = new DomainIndex(subjectDomains);
    this.#openDomains = new Set(subjectDomains.filter(holdsEveryone));
    this.#openTypes = new Set(
      rules.flatMap(({ roles }) => roles.filter((at) => !at.includes('='))),
    );
  }

  assignmentsOf(issuer: Issuer): readonly Assignment[] {
    return this.#byIssuer.get(issuer.key) ?? [];
  }

  admits({ subjects }: Assignment, holder: Name | undefined): boolean {
    if (this.#openDomains.has(subjects)) return true;
    if (holder === undefined) return false;
    return getOrAdd(this.#domainsByHolder, holder, () => this.#subjects.domainsOf(holder)).has(
      subjects,
    );
  }

  /** Whether holding the role could make any difference under this policy. */
  knows(role: string): boolean {
    return this.hierarchy.declares(role) || this.#openTypes.has(typeOfRole(role));
  }

  /** The claimed role and its juniors, as far as the assignment allows them. */
  narrow(assignment: Assignment, claim: string): readonly string[] {
    if (!this.knows(claim)) return [];
    const claimed = this.hierarchy.closureOf(claim);
    const allowsAll = assignment.roles.some(
      ({ type, value }) => value === undefined && (type === undefined || isOfType(claim, type)),
    );
    if (allowsAll) return claimed;
    const listed = this.#listedRoles.memo(assignment);
    return claimed.filter((role) => listed.has(role));
  }
}
