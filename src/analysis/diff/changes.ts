import { describeCondition } from '../../policy/conditions/describe.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';
import { typeOfRole } from '../../policy/roles.js';
import { listOf, quote } from '../../text/phrases.js';
import type { Budget } from '../budget.js';
import { sortedKey } from '../grants.js';
import { describeHolders } from '../holders.js';
import type { Region } from '../regions.js';
import { brings, describeObligation } from './effects.js';
import { exampleOf, grantsFor, type Example } from './example.js';
import { withNames } from './example-names.js';
import { describePlaces, placesOf, someOf, type Place } from './places.js';
import type { Surplus } from './surplus.js';

export type Direction = 'gained' | 'lost';

export interface Described {
  readonly description: string;
}

export interface AccessChange extends Described {
  readonly change: Direction;
  /** All of these together. A bare type is any value. */
  readonly roles: readonly string[];
  readonly actions: readonly string[];
  readonly targets: readonly Place[];
  readonly condition?: string;
  readonly obligation?: string;
  /** In the policy that grants. */
  readonly rules: readonly string[];
  readonly example: Example;
}

interface Group {
  readonly first: Surplus;
  readonly actions: Set<string>;
  readonly regions: Set<Region>;
  readonly rules: Set<string>;
}

/** Gathers the surpluses of one direction into few sentences, each with a confirmed example. */
export class Changes {
  readonly #groups = new Map<string, Group>();

  constructor(
    private readonly change: Direction,
    private readonly other: Policy,
  ) {}

  add(surplus: Surplus): void {
    const { offer, attempt, region } = surplus;
    const { regions, rules } = getOrAdd(this.#groups, keyOf(surplus, attempt), () => ({
      first: surplus,
      actions: new Set([attempt.action]),
      regions: new Set<Region>(),
      rules: new Set<string>(),
    }));
    regions.add(region);
    rules.add(offer.rule.id);
  }

  conclude(budget: Budget): { changes: AccessChange[]; undecided: Described[] } {
    const changes: AccessChange[] = [];
    const undecided: Described[] = [];
    for (const group of this.#merged()) {
      const targets = placesOf(group.regions, budget);
      const example = this.#confirmedExample(group.first, budget);
      const entry = this.#entryFor(group, targets);
      if (example) changes.push({ ...entry, example });
      else undecided.push({ description: doubtAbout(group.first, entry.description) });
    }
    return { changes, undecided };
  }

  /** Joins the actions that change in the same regions. */
  #merged(): Iterable<Group> {
    const numbers = new Map<Region, number>();
    const merged = new Map<string, Group>();
    for (const group of this.#groups.values()) {
      const { first, regions } = group;
      const { action, recursive } = first.attempt;
      // That a folder cannot be deleted follows from a change inside it, which is told already.
      if (recursive && this.#groups.has(keyOf(first, { action, recursive: false }))) continue;
      const where = [...regions].map((region) => getOrAdd(numbers, region, () => numbers.size));
      const key = keyOf(first, { action: '', recursive }) + where.join();
      const { actions, rules } = getOrAdd(merged, key, () => group);
      actions.add(action);
      for (const rule of group.rules) rules.add(rule);
    }
    return merged.values();
  }

  #confirmedExample(surplus: Surplus, budget: Budget): Example | undefined {
    const { offer, roles, attempt, circumstances } = surplus;
    if (circumstances === 'undecided') return undefined;
    const bare = exampleOf(roles, attempt, circumstances);
    const named = withNames(bare, [offer.policy, this.other], budget);
    const happensUnder = (policy: Policy, example: Example): boolean =>
      grantsFor(policy, example, budget)?.some((guard) => brings(guard, offer.effect)) ?? false;
    // The change may be only for requests that lack one of the names.
    return [named, bare].find(
      (at) => happensUnder(offer.policy, at) && !happensUnder(this.other, at),
    );
  }

  #entryFor(group: Group, targets: Place[]): Omit<AccessChange, 'example'> {
    const { offer, attempt, isPartial } = group.first;
    const { change } = this;
    const isDeclared = (role: string): boolean =>
      [offer.policy, this.other].some(({ hierarchy }) => hierarchy.declares(role));
    const roles = group.first.roles.map((role) => (isDeclared(role) ? role : typeOfRole(role)));
    const [actions, rules] = [[...group.actions], [...group.rules]];
    const condition = offer.rule.condition && describeCondition(offer.rule.condition);
    const obligation = offer.effect.obligation && describeObligation(offer.effect.obligation);

    const who = describeHolders(roles);
    const classes = attempt.objectClasses ?? [];
    const what = [
      `${listOf(actions, 'and')} on ${describePlaces(targets)}`,
      classes.length > 0 && `, for entries of class ${listOf(classes, 'and')}`,
      attempt.recursive && ', as a whole folder',
      isPartial && ', in some cases',
      condition && `${isPartial ? '' : ','} when ${condition}`,
    ]
      .filter(Boolean)
      .join('');
    const verb = (change === 'gained' ? 'gain' : 'lose') + (roles.length === 0 ? 's' : '');
    const sentence = obligation
      ? `${obligation} ${change === 'gained' ? 'now' : 'no longer'} applies to ${who} for ${what}`
      : `${who} ${verb} ${what}`;
    const source = `${change === 'gained' ? 'new' : 'old'} rule${rules.length > 1 ? 's' : ''}`;
    const description = `${sentence} [${source} ${someOf(rules.map(quote))}]`;
    return { change, description, roles, actions, targets, condition, obligation, rules };
  }
}

function keyOf(
  { offer, roles, attempt, circumstances, isPartial }: Surplus,
  { action, recursive }: Pick<Surplus['attempt'], 'action' | 'recursive'>,
): string {
  const { condition } = offer.rule;
  return JSON.stringify([
    [action, recursive, attempt.objectClasses],
    [offer.effect.key, sortedKey(roles)],
    [condition && describeCondition(condition), isPartial, circumstances === 'undecided'],
  ]);
}

function doubtAbout({ circumstances }: Surplus, claim: string): string {
  const reason =
    circumstances === 'undecided'
      ? 'the conditions could not be compared'
      : 'the example found was not confirmed';
  return `whether ${claim}: ${reason}`;
}
