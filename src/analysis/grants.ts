import type { Question } from '../decision/decide.js';
import { isFolderAction } from '../decision/folder-actions.js';
import type { Name } from '../names/name.js';
import type { Action, Domain, Rule, Subtree } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { appliesIn } from '../policy/rule-index.js';
import type { Budget } from './budget.js';

/** One rule's word on one action in one domain. */
export interface Grant {
  readonly policy: Policy;
  readonly rule: Rule;
  readonly action: Action;
  readonly domain: Domain;
}

/** A question without who asks, and without the values that conditions read. */
export type Attempt = Pick<Question, 'action' | 'target' | 'objectClasses' | 'recursive'>;

export function grantsOf(policy: Policy, rule: Rule, budget: Budget): Grant[] {
  return rule.targets.flatMap(({ domain, actions }) => {
    const allowed = actions === 'all' ? policy.model.actions : actions;
    budget.spend(allowed.length * 5);
    return allowed.map((action) => ({ policy, rule, action, domain }));
  });
}

/** The declared domains, and those that rules write in place. */
export function targetDomainsOf({ model }: Policy): Set<Domain> {
  const used = model.rules.flatMap(({ targets }) => targets.map(({ domain }) => domain));
  return new Set([...model.targetDomains, ...used]);
}

export function objectClassesOf(domains: Iterable<Domain>): string[] {
  return [...new Set([...domains].flatMap(({ objectClasses }) => objectClasses))];
}

/** Which domains hold one name. Many grants ask the same, so the answers are kept. */
export class Locator {
  readonly #found = new Map<string, Set<Domain>>();

  constructor(
    private readonly policy: Policy,
    private readonly target: Name,
    private readonly budget: Budget,
  ) {}

  domains(query: Pick<Attempt, 'objectClasses' | 'recursive'>): ReadonlySet<Domain> {
    const key = `${query.recursive ? 'all' : 'one'} ${query.objectClasses?.join() ?? ''}`;
    let domains = this.#found.get(key);
    if (!domains) {
      domains = this.policy.rules.targets.domainsOf(this.target, query);
      this.budget.spend(domains.size + 1);
      this.#found.set(key, domains);
    }
    return domains;
  }

  /** The ways to use the grant here. More object classes only add access, so each has the fewest. */
  attemptsAt({ action, domain }: Grant): Attempt[] {
    const choices =
      this.target.kind === 'dn' && action.domains.length > 0
        ? action.domains.map((own) => objectClassesOf([domain, own]))
        : [domain.objectClasses];
    const extents = isFolderAction(action.name) ? [false, true] : [false];
    const attempts: Attempt[] = [];
    for (const recursive of extents) {
      for (const objectClasses of choices) {
        this.budget.spend(1 + action.domains.length);
        const attempt = { action: action.name, target: this.target, objectClasses, recursive };
        const domains = this.domains(attempt);
        if (domains.has(domain) && appliesIn(action, domains)) attempts.push(attempt);
      }
    }
    return attempts;
  }
}

export function sortedKey(parts: Iterable<string>): string {
  return JSON.stringify([...new Set(parts)].sort());
}

/** Domains with equal keys hold the same names. Others may too. */
export function domainKey({ includes, objectClasses }: Domain): string {
  const keys = includes.map((each) => subtreeKey(each) + sortedKey(each.excludes.map(subtreeKey)));
  return sortedKey(keys) + sortedKey(objectClasses);
}

function subtreeKey({ root, min, max }: Subtree): string {
  const place =
    root.kind === 'dn'
      ? root.key
      : `${root.scheme}://${root.host}:${root.ports.low}-${root.ports.high}/${root.segments.join('/')}`;
  return `${min} ${max} ${place}`;
}
