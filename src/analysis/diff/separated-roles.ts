import type { Rule } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import { typeOfRole } from '../../policy/roles.js';
import { listOf, quote } from '../../text/phrases.js';
import { sortedKey } from '../grants.js';
import type { Described } from './changes.js';

/**
 * A separation of roles sees only the roles that the granting rule names. So two rules that give
 * the same access can still differ in whom it keeps apart.
 */
export class SeparatedRoles {
  /** The roles that a separation lists, and their types. */
  readonly #separated: ReadonlySet<string>;
  readonly #doubted = new Set<Rule>();

  constructor(policies: readonly Policy[]) {
    const roles = policies
      .flatMap(({ model }) => model.separations)
      .flatMap(({ exclusiveRoles }) => exclusiveRoles.flatMap(({ members }) => members));
    this.#separated = new Set([...roles, ...roles.map(typeOfRole)]);
  }

  /** Whether the rival leaves the same history as the rule, or none, which is then preferred. */
  standsIn(rival: Rule, rule: Rule): boolean {
    const roles = this.#of(rival);
    return roles.length === 0 || sortedKey(roles) === sortedKey(this.#of(rule));
  }

  doubt(rule: Rule): void {
    this.#doubted.add(rule);
  }

  /** `isNew` tells which policy a rule is in. */
  doubts(isNew: (rule: Rule) => boolean): Described[] {
    return [...this.#doubted].map((rule) => {
      const [own, other] = isNew(rule) ? ['new', 'old'] : ['old', 'new'];
      const roles = listOf(this.#of(rule), 'and') || 'no separated role';
      return {
        description:
          `whether separations keep the same people apart: a grant by the ${own} rule ` +
          `${quote(rule.id)} uses ${roles}, and in the ${other} policy it uses another`,
      };
    });
  }

  #of({ roles }: Rule): string[] {
    return roles.filter((role) => this.#separated.has(role));
  }
}
