import { ConditionError, holds } from '../../decision/evaluate.js';
import { variablesOf, type Condition, type Variable } from '../../policy/conditions/model.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Budget } from '../budget.js';
import { sortedKey } from '../grants.js';
import { CLOCK, guardKey, normalise, sourceOf, type Guard, type Test } from './keys.js';
import { sourcesOf, type Sample, type Source } from './samples.js';

/** The most tests that one search may evaluate. */
const MAX_TRIALS = 50_000;
const STEPS_PER_TRIAL = 5;

/** The values of a request, by source. */
export type Circumstances = ReadonlyMap<string, Sample>;

/** Circumstances in which a guard passes and all of some others fail, if any were found. */
export type Gap = Circumstances | 'none' | 'undecided';

type Outcome = boolean | 'error';

/** Evaluation cannot go on until one of these is chosen. */
type Choice =
  | { readonly source: string; readonly among: readonly Sample[] }
  | { readonly test: string; readonly among: readonly Outcome[] };

const ANY: Circumstances = new Map();

export class ConditionComparer {
  readonly #gaps = new Map<string, Gap>();

  constructor(private readonly budget: Budget) {}

  gapBetween(guard: Guard, others: readonly Guard[]): Gap {
    if (others.some(({ rule }) => !rule.condition)) return 'none';
    if (!guard.rule.condition && others.length === 0) return ANY;
    this.budget.spend(others.length * STEPS_PER_TRIAL);
    const [key, otherKeys] = [guardKey(guard), others.map(guardKey)];
    if (otherKeys.includes(key)) return 'none';
    return getOrAdd(this.#gaps, key + sortedKey(otherKeys), () => {
      const sources = sourcesOf([guard, ...others]);
      const search = (mode: Mode): Gap =>
        new Search(guard, others, sources, mode, this.budget).run();
      const found = search('example');
      if (typeof found !== 'string') return found;
      return search('proof') === 'none' ? 'none' : 'undecided';
    });
  }
}

/**
 * A search for an example tries real values. A search for a proof also lets each test that the
 * samples do not settle come out either way, so that when it finds nothing there is nothing.
 */
type Mode = 'example' | 'proof';

class Search {
  readonly #values = new Map<string, Sample>();
  readonly #assumed = new Map<string, Outcome>();
  #trials = 0;

  constructor(
    private readonly guard: Guard,
    private readonly others: readonly Guard[],
    private readonly sources: ReadonlyMap<string, Source>,
    private readonly mode: Mode,
    private readonly budget: Budget,
  ) {}

  run(): Gap {
    if (this.#trials > MAX_TRIALS) return 'undecided';
    const next = this.#isGap();
    if (typeof next === 'boolean') return next ? new Map(this.#values) : 'none';
    return 'source' in next
      ? this.#tryEach(this.#values, next.source, next.among)
      : this.#tryEach(this.#assumed, next.test, next.among);
  }

  #tryEach<T>(chosen: Map<string, T>, key: string, options: readonly T[]): Gap {
    for (const option of options) {
      chosen.set(key, option);
      const gap = this.run();
      if (gap !== 'none') return gap;
    }
    chosen.delete(key);
    return 'none';
  }

  #isGap(): boolean | Choice {
    for (const [index, guard] of [this.guard, ...this.others].entries()) {
      const outcome = guard.rule.condition ? this.#evaluate(guard.rule.condition, guard) : true;
      if (typeof outcome === 'object') return outcome;
      if ((outcome === true) !== (index === 0)) return false;
    }
    return true;
  }

  #evaluate(condition: Condition, guard: Guard): Outcome | Choice {
    if ('parts' in condition) {
      const neutral = condition.kind === 'and';
      for (const part of condition.parts) {
        const outcome = this.#evaluate(part, guard);
        if (outcome !== neutral) return outcome;
      }
      return neutral;
    }
    if (condition.kind !== 'not') return this.#test(condition, guard);
    const outcome = this.#evaluate(condition.part, guard);
    return typeof outcome === 'boolean' ? !outcome : outcome;
  }

  #test(test: Test, guard: Guard): Outcome | Choice {
    this.#trials++;
    this.budget.spend(STEPS_PER_TRIAL);
    const read = variablesOf(test).flatMap(
      (at) => this.sources.get(sourceOf(at, guard) ?? '') ?? [],
    );
    const isProof = this.mode === 'proof';
    if (isProof && failsUnpredictably(test, read)) {
      return this.#assume(test, guard, [true, false, 'error']);
    }
    const open = read.find(({ name }) => !this.#values.has(name));
    if (open) {
      // A counter cannot be read when the request does not say whose it is.
      const unreadable = isProof && open.name.startsWith('counter') ? [[]] : [];
      return { source: open.name, among: [...open.samples, ...unreadable] };
    }
    const outcome = this.#outcomeOf(test, guard);
    const isSettled = read.length <= 1 && read.every((source) => source.settles(test));
    if (!isProof || isSettled || outcome === 'error') return outcome;
    return this.#assume(test, guard, [true, false]);
  }

  #assume(test: Test, guard: Guard, among: readonly Outcome[]): Outcome | Choice {
    const { key, isNegated } = normalise(test, guard);
    const outcome = this.#assumed.get(key);
    if (outcome === undefined) return { test: key, among };
    return outcome === 'error' ? outcome : outcome !== isNegated;
  }

  #outcomeOf(test: Test, guard: Guard): Outcome {
    const lookUp = (variable: Variable): Sample | undefined =>
      this.#values.get(sourceOf(variable, guard) ?? '');
    const now = Date.parse(this.#values.get(CLOCK)?.[0] ?? '');
    try {
      return holds(test, { lookUp, now, zone: guard.policy.model.zone });
    } catch (error) {
      if (error instanceof ConditionError) return 'error';
      throw error;
    }
  }
}

/** Other tests are errors just when a value is missing, malformed, repeated or of the wrong kind. */
function failsUnpredictably(test: Test, read: readonly Source[]): boolean {
  if (test.kind === 'plug-in' || read.some(({ hasOneType }) => !hasOneType)) return true;
  return (
    test.kind === 'comparison' && test.test === 'Subordinate' && test.right.kind !== 'constant'
  );
}
