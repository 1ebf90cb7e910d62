import type { Name } from '../../names/name.js';
import { variablesOf } from '../conditions/model.js';
import { DomainIndex, type DomainQuery } from '../domain-index.js';
import { getOrAdd } from '../maps.js';
import type { Domain, PolicyModel, Rule } from '../model.js';
import type { Counter } from './counter.js';
import type { Privilege, Separation } from './model.js';

/** A privilege or step of one separation policy. */
export interface Step {
  readonly separation: Separation;
  readonly privilege: Privilege;
}

/** Finds the parts of a policy that depend on history, or that add to it. */
export class HistoryIndex {
  readonly isEmpty: boolean;
  /** The lower-case names of the request headers that obligations set. */
  readonly requestHeaders: readonly string[];
  readonly #counters = new Map<Rule, Counter[]>();
  readonly #byRole = new Map<string, Set<Separation>>();
  readonly #steps = new Map<Domain, Step[]>();
  /** The targets of the rules that read a counter or oblige. */
  readonly #bound: DomainIndex;
  readonly #exact: DomainIndex;
  readonly #loose: DomainIndex;

  constructor({ rules, separations }: PolicyModel) {
    for (const rule of rules) {
      const variables = [
        ...(rule.condition ? variablesOf(rule.condition) : []),
        ...rule.obligations.flatMap(({ assignments }) => assignments.map(({ value }) => value)),
      ];
      const read = variables.flatMap((each) => (each.kind !== 'constant' && each.counter) || []);
      if (read.length > 0) this.#counters.set(rule, read);
    }
    for (const separation of separations) {
      const { privileges, firstStep, lastStep, exclusiveRoles } = separation;
      for (const privilege of [...privileges, firstStep, lastStep]) {
        if (privilege)
          getOrAdd(this.#steps, privilege.domain, () => []).push({ separation, privilege });
      }
      for (const role of exclusiveRoles.flatMap(({ members }) => members)) {
        getOrAdd(this.#byRole, role, () => new Set<Separation>()).add(separation);
      }
    }
    const setters = rules
      .flatMap((rule) => rule.obligations)
      .filter((at) => at.kind === 'requestHeader');
    const names = setters.flatMap(({ assignments }) =>
      assignments.map(({ name }) => name.toLowerCase()),
    );
    this.requestHeaders = [...new Set(names)];
    this.#exact = new DomainIndex(this.#steps.keys());
    this.#loose = new DomainIndex(this.#steps.keys(), 'restricting');
    const bound = rules.filter((rule) => this.#counters.has(rule) || rule.obligations.length > 0);
    this.#bound = new DomainIndex(
      new Set(bound.flatMap(({ targets }) => targets.map(({ domain }) => domain))),
    );
    this.isEmpty = bound.length + separations.length === 0;
  }

  /** If not, a decision on this reading of the target is the whole answer. */
  mayConcern(roles: readonly string[], action: string, target: Name, query: DomainQuery): boolean {
    return (
      this.#bound.domainsOf(target, query).size > 0 ||
      this.stepsTaken(action, target, query).length > 0 ||
      (this.#byRole.size > 0 && roles.some((role) => this.#byRole.has(role)))
    );
  }

  countersReadBy(rule: Rule): readonly Counter[] {
    return this.#counters.get(rule) ?? [];
  }

  separationsListing(role: string): ReadonlySet<Separation> | undefined {
    return this.#byRole.get(role);
  }

  /**
   * What only restricts is matched in any spelling, and by a HEAD where it lists GET, since an
   * origin runs the same code for both. A last step frees, so it must match exactly.
   */
  stepsTaken(action: string, target: Name, { objectClasses }: DomainQuery): Step[] {
    if (this.#steps.size === 0) return [];
    const exact = this.#exact.domainsOf(target, { objectClasses });
    return [...this.#loose.domainsOf(target, { objectClasses })]
      .flatMap((domain) => this.#steps.get(domain) ?? [])
      .filter(({ separation, privilege }) =>
        privilege === separation.lastStep
          ? lists(privilege, action) && exact.has(privilege.domain)
          : lists(privilege, action) || (action === 'HEAD' && lists(privilege, 'GET')),
      );
  }
}

function lists({ actions }: Privilege, action: string): boolean {
  return actions === 'all' || actions.some(({ name }) => name === action);
}
