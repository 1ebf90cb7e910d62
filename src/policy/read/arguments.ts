import type { ValueType } from '../conditions/model.js';
import { getOrAdd } from '../maps.js';
import type { Action, RuleTarget } from '../model.js';

/** The arguments that a rule's condition may read: those of the rule's actions. */
export interface ArgumentScope {
  /** Each type that the argument is declared with, and an action that does so. */
  typesOf(name: string): ReadonlyMap<ValueType | undefined, Action>;
  names(): Iterable<string>;
}

/** Keeps a policy with many actions and many conditions from taking quadratic time to check. */
export class ArgumentIndex {
  readonly #declaring = new Map<string, Action[]>();
  readonly #everyAction: ArgumentScope;

  constructor(actions: readonly Action[]) {
    for (const action of actions) {
      for (const name of action.arguments.keys())
        getOrAdd(this.#declaring, name, () => []).push(action);
    }
    this.#everyAction = this.#scope(new Set(actions));
  }

  scopeOf(targets: readonly RuleTarget[]): ArgumentScope {
    // The domains of one Target share its list of actions.
    const lists = [...new Set(targets.map(({ actions }) => actions))];
    if (!lists.every((list) => list !== 'all')) return this.#everyAction;
    return this.#scope(new Set(lists.flat()));
  }

  #scope(actions: ReadonlySet<Action>): ArgumentScope {
    const known = new Map<string, Map<ValueType | undefined, Action>>();
    const find = (name: string): Map<ValueType | undefined, Action> => {
      const declaring = this.#declaring.get(name) ?? [];
      const found = (declaring.length < actions.size ? declaring : [...actions]).filter(
        (action) => actions.has(action) && action.arguments.has(name),
      );
      return new Map(found.map((action) => [action.arguments.get(name), action]));
    };
    return {
      typesOf: (name) => getOrAdd(known, name, () => find(name)),
      *names() {
        for (const action of actions) yield* action.arguments.keys();
      },
    };
  }
}
