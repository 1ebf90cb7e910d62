import { DomainIndex } from './domain-index.js';
import { getOrAdd } from './maps.js';
import type { Action, Domain, PolicyModel, Rule } from './model.js';

/** The rules for one domain and action, filed so that a subject's roles lead straight to them. */
export class RuleBucket {
  readonly #public: Rule[] = [];
  readonly #byRole = new Map<string, Rule[]>();

  /** A rule needs all of its roles, so filing it under any one of them is enough. */
  add(rule: Rule, role: string | undefined): void {
    const rules = role === undefined ? this.#public : getOrAdd(this.#byRole, role, () => []);
    if (rules.at(-1) !== rule) rules.push(rule);
  }

  /** The rules whose roles are all held. */
  metBy(held: ReadonlySet<string>): Rule[] {
    const met = [...this.#public];
    const roles = held.size < this.#byRole.size ? held : this.#byRole.keys();
    for (const role of roles) {
      for (const rule of (held.has(role) ? this.#byRole.get(role) : undefined) ?? []) {
        if (rule.roles.every((needed) => held.has(needed))) met.push(rule);
      }
    }
    return met;
  }

  all(): Rule[] {
    return [...this.#public, ...[...this.#byRole.values()].flat()];
  }
}

export interface Coverage {
  readonly action: Action;
  readonly bucket: RuleBucket;
}

/** Whether the action exists for a target that lies in these domains. */
export function appliesIn(action: Action, domains: ReadonlySet<Domain>): boolean {
  return action.domains.length === 0 || action.domains.some((domain) => domains.has(domain));
}

/** From a target to its domains, from a domain and an action to rules. */
export class RuleIndex {
  readonly targets: DomainIndex;
  readonly #actionsByName = new Map<string, Action[]>();
  readonly #buckets = new Map<Domain, Map<Action | 'all', RuleBucket>>();

  constructor({ actions, rules, targetDomains }: PolicyModel) {
    for (const action of actions) getOrAdd(this.#actionsByName, action.name, () => []).push(action);

    const uses = new Map<string, number>();
    const usesOf = (role: string): number => uses.get(role) ?? 0;
    for (const role of rules.flatMap((rule) => rule.roles)) uses.set(role, usesOf(role) + 1);

    for (const rule of rules) {
      const [rarestRole] = rule.roles.toSorted((a, b) => usesOf(a) - usesOf(b));
      for (const target of rule.targets) {
        const byAction = getOrAdd(
          this.#buckets,
          target.domain,
          () => new Map<Action | 'all', RuleBucket>(),
        );
        for (const action of target.actions === 'all' ? (['all'] as const) : target.actions) {
          getOrAdd(byAction, action, () => new RuleBucket()).add(rule, rarestRole);
        }
      }
    }
    this.targets = new DomainIndex(new Set([...targetDomains, ...this.#buckets.keys()]));
  }

  actionsNamed(name: string): readonly Action[] {
    return this.#actionsByName.get(name) ?? [];
  }

  /** The rules that speak of this action on a target that lies in these domains. */
  covering(actionName: string, domains: ReadonlySet<Domain>): Coverage[] {
    const found: Coverage[] = [];
    const actions = new Set(
      this.actionsNamed(actionName).filter((each) => appliesIn(each, domains)),
    );
    for (const domain of domains) {
      const byAction = this.#buckets.get(domain);
      if (!byAction) continue;
      const forAll = byAction.get('all');
      // Going through the shorter list keeps many domains and many actions from multiplying.
      for (const action of forAll || actions.size <= byAction.size ? actions : byAction.keys()) {
        if (action === 'all' || !actions.has(action)) continue;
        const bucket = byAction.get(action);
        if (bucket) found.push({ action, bucket });
        if (forAll) found.push({ action, bucket: forAll });
      }
    }
    return found;
  }
}
