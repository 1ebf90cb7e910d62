import { candidatesAmong, requirementsMetBy } from '../../decision/decide.js';
import type { Rule } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import { typeOfRole } from '../../policy/roles.js';
import { Findings, START_OF_FILE, type Finding } from '../../text/findings.js';
import { quote } from '../../text/phrases.js';
import { Atlas } from '../atlas.js';
import { Budget, shortfallOf } from '../budget.js';
import { ConditionComparer } from '../conditions/compare.js';
import { someOf } from '../diff/places.js';
import { grantsOf, sortedKey, type Grant } from '../grants.js';
import { leastRoleFor, usableRoles } from '../holders.js';

/** Warns of rules that do nothing. All of them can be deleted together without changing access. */
export function findIdleRules(policy: Policy, budget = new Budget()): Finding[] {
  const findings = new Findings(policy.file);
  const shortfall = shortfallOf(() => new Review(policy, budget).warn(findings));
  if (shortfall) {
    const message = `the search for redundant and unreachable rules stopped: ${shortfall}`;
    findings.warning(START_OF_FILE, 'analysis-incomplete', message);
  }
  return findings.inFileOrder();
}

class Review {
  readonly #atlas: Atlas;
  readonly #conditions: ConditionComparer;
  readonly #redundant = new Set<Rule>();
  /** The roles whose use a separation records, and their types. */
  readonly #recorded: ReadonlySet<string>;

  constructor(
    private readonly policy: Policy,
    private readonly budget: Budget,
  ) {
    this.#atlas = new Atlas(policy, budget);
    this.#conditions = new ConditionComparer(budget);
    const lists = policy.model.separations.flatMap(({ exclusiveRoles }) => exclusiveRoles);
    const roles = lists.flatMap(({ members }) => members);
    this.#recorded = new Set([...roles, ...roles.map(typeOfRole)]);
  }

  warn(findings: Findings): void {
    // From the end, so that of two duplicates the first stays.
    for (const rule of this.policy.model.rules.toReversed()) {
      const grants = grantsOf(this.policy, rule, this.budget);
      const least = rule.roles.map((needed) => leastRoleFor(needed, [this.policy]));
      const held = requirementsMetBy(usableRoles(this.policy, least, this.budget));
      const obstacle = this.#obstacleTo(rule, grants, held);
      if (obstacle) {
        const message = `rule ${quote(rule.id)} can never grant: ${obstacle}`;
        findings.warning(rule.at, 'unreachable-rule', message);
        continue;
      }
      const substitutes = rule.obligations.length === 0 && this.#substitutesFor(grants, held);
      if (!substitutes) continue;
      this.#redundant.add(rule);
      const others = someOf(substitutes.map(({ id }) => quote(id)));
      const message = `rule ${quote(rule.id)} is redundant: all that it grants is granted by ${others}`;
      findings.warning(rule.at, 'redundant-rule', message);
    }
  }

  #obstacleTo(rule: Rule, grants: Grant[], held: ReadonlySet<string>): string | undefined {
    if (!rule.roles.every((role) => held.has(role))) {
      return 'a static exclusion forbids holding its roles together';
    }
    if (rule.targets.every(({ domain }) => this.#atlas.isEmpty(domain))) {
      return 'its targets are wholly excluded';
    }
    const isUsable = grants.some((grant) => this.#atlas.isUsable(grant));
    return isUsable ? undefined : 'none of its actions applies to its targets';
  }

  /** The rules that together grant all that these grants do, if there are any. */
  #substitutesFor(grants: Grant[], held: ReadonlySet<string>): Rule[] | undefined {
    const { policy } = this;
    const substitutes = new Set<Rule>();
    const isNeeded = grants.some((grant) =>
      this.#atlas.someUse(grant, ({ action }, domains) => {
        const candidates = candidatesAmong(policy.rules.covering(action, domains), held);
        this.budget.spend(domains.size + candidates.length);
        const rivals = candidates
          .filter(({ rule }) => this.#canReplace(rule, grant.rule))
          .map((candidate) => ({ ...candidate, policy }));
        if (rivals.length === 0 || this.#conditions.gapBetween(grant, rivals) !== 'none')
          return true;
        const sufficient = rivals.find(({ rule }) => !rule.condition);
        for (const { rule } of sufficient ? [sufficient] : rivals) substitutes.add(rule);
        return false;
      }),
    );
    return isNeeded ? undefined : [...substitutes];
  }

  /** A rule that rests on other separated roles would leave another history. */
  #canReplace(substitute: Rule, rule: Rule): boolean {
    if (substitute === rule || this.#redundant.has(substitute)) return false;
    const recordedBy = ({ roles }: Rule): string[] => roles.filter((at) => this.#recorded.has(at));
    const recorded = recordedBy(substitute);
    return recorded.length === 0 || sortedKey(recorded) === sortedKey(recordedBy(rule));
  }
}
