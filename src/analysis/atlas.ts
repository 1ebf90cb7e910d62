import { getOrAdd } from '../policy/maps.js';
import type { Domain } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import type { Budget } from './budget.js';
import { Locator, objectClassesOf, targetDomainsOf, type Attempt, type Grant } from './grants.js';
import { regionsOf } from './regions.js';

/** Where each domain of one policy lies. */
export class Atlas {
  readonly #places = new Map<Domain, Locator[]>();

  constructor(policy: Policy, budget: Budget) {
    const domains = targetDomainsOf(policy);
    const objectClasses = objectClassesOf(domains);
    for (const { witness } of regionsOf(domains, budget)) {
      const locator = new Locator(policy, witness, budget);
      for (const domain of locator.domains({ objectClasses })) {
        getOrAdd(this.#places, domain, () => []).push(locator);
      }
    }
  }

  isEmpty(domain: Domain): boolean {
    return !this.#places.has(domain);
  }

  isUsable(grant: Grant): boolean {
    return this.someUse(grant, () => true);
  }

  /** Whether any request that the grant covers passes the test, given the domains that hold it. */
  someUse(
    grant: Grant,
    test: (attempt: Attempt, domains: ReadonlySet<Domain>) => boolean,
  ): boolean {
    return (this.#places.get(grant.domain) ?? []).some((locator) =>
      locator.attemptsAt(grant).some((attempt) => test(attempt, locator.domains(attempt))),
    );
  }
}
