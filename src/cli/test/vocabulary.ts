import { CONTEXT_INSTANCE } from '../../policy/duties/context.js';
import { environmentReadBy } from '../../policy/environment.js';
import type { Policy } from '../../policy/policy.js';
import { isRoleKey } from '../../policy/roles.js';
import { didYouMean, quote } from '../../text/phrases.js';

export type Kind = 'action' | 'rule' | 'argument' | 'environment value' | 'attribute';

/** The names that a test may use. A misspelt one is denied, so its test would pass and prove nothing. */
export class Vocabulary {
  readonly #names: Record<Kind, ReadonlySet<string>>;

  constructor(
    private readonly policies: readonly Policy[],
    attributeIds: readonly string[],
  ) {
    const actions = policies.flatMap(({ model }) => model.actions);
    const rules = policies.flatMap(({ model }) => model.rules);
    this.#names = {
      action: new Set(actions.map(({ name }) => name)),
      rule: new Set(rules.map(({ id }) => id)),
      argument: new Set(actions.flatMap((action) => [...action.arguments.keys()])),
      'environment value': new Set([
        'clientIp',
        CONTEXT_INSTANCE,
        ...rules.flatMap(environmentReadBy),
      ]),
      attribute: new Set(attributeIds),
    };
  }

  /** What is wrong with the name, if anything. */
  faultIn(kind: Kind, name: string): string | undefined {
    const known = this.#names[kind];
    if (known.has(name)) return undefined;
    return `unknown ${kind} ${quote(name)}${didYouMean(name, known)}`;
  }

  faultInRole(role: string): string | undefined {
    if (isRoleKey(role) && this.policies.some(({ trust }) => trust.knows(role))) return undefined;
    const declared = this.policies.flatMap(({ hierarchy }) => [...hierarchy.declared()]);
    if (isRoleKey(role)) return `unknown role ${quote(role)}${didYouMean(role, declared)}`;
    const meant = declared.find((each) => each.endsWith(`=${role}`));
    return `${quote(role)} is not TYPE=VALUE${meant ? `; did you mean ${quote(meant)}?` : ''}`;
  }
}
