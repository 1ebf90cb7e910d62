import { candidatesAmong, requirementsMetBy } from '../../decision/decide.js';
import { digestOf } from '../../history/keys.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Domain } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import type { Budget } from '../budget.js';
import { ConditionComparer, type Circumstances } from '../conditions/compare.js';
import { guardKey, type Guard } from '../conditions/keys.js';
import { domainKey, grantsOf, Locator, objectClassesOf, sortedKey } from '../grants.js';
import { targetDomainsOf, type Attempt, type Grant } from '../grants.js';
import { usableRoles } from '../holders.js';
import type { Region } from '../regions.js';
import { brings, effectsOf, type Effect } from './effects.js';
import { RoleSets } from './role-sets.js';
import type { SeparatedRoles } from './separated-roles.js';

/** A grant with one of its effects. */
export interface Offer extends Grant {
  readonly effect: Effect;
}

/** Something that one policy does for some users in one region, and the other does not, or may not. */
export interface Surplus {
  readonly offer: Offer;
  readonly roles: readonly string[];
  readonly region: Region;
  readonly attempt: Attempt;
  readonly circumstances: Circumstances | 'undecided';
  /** The other policy does it too, under other conditions. */
  readonly isPartial: boolean;
}

/** A policy's offers, under keys that are equal where two offers are plainly the same. */
export function offersOf(policy: Policy, budget: Budget): Map<string, Offer[]> {
  const domainKeys = new Map<Domain, string>();
  const keyOf = (domain: Domain): string => getOrAdd(domainKeys, domain, () => digest(domain));
  const offers = new Map<string, Offer[]>();
  for (const rule of policy.model.rules) {
    const roles = sortedKey(rule.roles);
    for (const grant of grantsOf(policy, rule, budget)) {
      const { action, domain } = grant;
      const where = keyOf(domain) + sortedKey(action.domains.map(keyOf));
      const key = [action.name, where, roles, guardKey(grant)].join('\n');
      for (const effect of effectsOf(grant)) {
        getOrAdd(offers, `${key}\n${effect.key}`, () => []).push({ ...grant, effect });
      }
    }
  }
  return offers;
}

/** A domain may have thousands of Excludes, and its key is part of many others. */
const digest = (domain: Domain): string => digestOf(domainKey(domain));

export interface Side {
  readonly policy: Policy;
  readonly offers: ReadonlyMap<string, readonly Offer[]>;
}

/** Finds what the `granting` policy does that the `other` does not. */
export class SurplusFinder {
  readonly roleSets: RoleSets;
  readonly #conditions: ConditionComparer;
  /** An offer that the other policy makes too needs no search, which keeps a small edit cheap. */
  readonly #unmatched = new Map<Domain, Offer[]>();

  constructor(
    private readonly granting: Side,
    private readonly other: Side,
    private readonly separatedRoles: SeparatedRoles,
    private readonly budget: Budget,
  ) {
    this.roleSets = new RoleSets(granting.policy, other.policy, budget);
    this.#conditions = new ConditionComparer(budget);
    for (const [key, [offer]] of granting.offers) {
      if (!offer || (other.offers.has(key) && this.roleSets.carriesOver(offer.rule.roles)))
        continue;
      getOrAdd(this.#unmatched, offer.domain, () => []).push(offer);
    }
  }

  get isIdle(): boolean {
    return this.#unmatched.size === 0;
  }

  search(regions: readonly Region[], report: (surplus: Surplus) => void): void {
    if (this.isIdle) return;
    const objectClasses = objectClassesOf(targetDomainsOf(this.granting.policy));
    for (const region of regions) {
      const here = new Locator(this.granting.policy, region.witness, this.budget);
      const there = new Locator(this.other.policy, region.witness, this.budget);
      for (const domain of here.domains({ objectClasses })) {
        for (const offer of this.#unmatched.get(domain) ?? []) {
          for (const attempt of here.attemptsAt(offer)) {
            this.#compare(offer, attempt, there, (found) => report({ ...found, region }));
          }
        }
      }
    }
  }

  #compare(
    offer: Offer,
    attempt: Attempt,
    there: Locator,
    report: (found: Omit<Surplus, 'region'>) => void,
  ): void {
    const { policy } = this.other;
    const domains = there.domains(attempt);
    const coverage = policy.rules.covering(attempt.action, domains);
    this.roleSets.explore(offer.rule.roles, (roles) => {
      const held = requirementsMetBy(usableRoles(policy, roles, this.budget));
      const candidates = candidatesAmong(coverage, held);
      this.budget.spend(10 + domains.size + candidates.length);
      const rivals = candidates
        .map((candidate) => ({ ...candidate, policy }))
        .filter((rival) => brings(rival, offer.effect));
      const circumstances = this.#conditions.gapBetween(offer, rivals);
      if (circumstances === 'none') {
        if (!offer.effect.obligation) this.#checkFooting(offer, rivals);
        return false;
      }
      report({ offer, roles, attempt, circumstances, isPartial: rivals.length > 0 });
      return circumstances !== 'undecided';
    });
  }

  #checkFooting(offer: Offer, rivals: readonly Guard[]): void {
    const alike = rivals.filter(({ rule }) => this.separatedRoles.standsIn(rule, offer.rule));
    if (alike.length === rivals.length) return;
    if (this.#conditions.gapBetween(offer, alike) !== 'none') this.separatedRoles.doubt(offer.rule);
  }
}
