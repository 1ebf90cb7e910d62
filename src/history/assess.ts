import { candidatesAmong, coverageOf, decide, readingsOfTarget } from '../decision/decide.js';
import { requirementsMetBy, testCondition } from '../decision/decide.js';
import type { Candidate, Decision, Question } from '../decision/decide.js';
import { ConditionError } from '../decision/evaluate.js';
import type { Name } from '../names/name.js';
import type { Counter } from '../policy/duties/counter.js';
import type { Policy } from '../policy/policy.js';
import { dutiesOf, type Duty } from './duties.js';
import { KeyError, type CounterKey, type KeyFault, type Keys } from './keys.js';
import type { Needs, Use } from './retained.js';
import {
  checkSeparations,
  involvementsOf,
  listedRolesOf,
  type SeparationEffects,
} from './separation.js';

export type HistoryReason =
  KeyFault | 'separation-of-duties' | 'obligation-failed' | 'store-unavailable';

export type HistoryDecision =
  Decision | { readonly decision: 'deny'; readonly reason: HistoryReason; readonly detail: string };

/** What is known of the past. */
export interface Past {
  /** @throws ConditionError if it is not known. */
  valueOf(counter: CounterKey): number;
  /** If it `isUsedNow`, the request in hand is left out of the count. */
  timesUsed(use: Use, isUsedNow: boolean): number;
}

export interface Assessment extends SeparationEffects {
  readonly decision: HistoryDecision;
  readonly duties: readonly Duty[];
}

/** If not, `decide` gives the whole answer, at a fraction of the cost of a Case. */
export function mayInvolveHistory({ history }: Policy, question: Question): boolean {
  if (history.isEmpty) return false;
  const { roles, action, target } = question;
  return readingsOfTarget(target).some((at) => history.mayConcern(roles, action, at, question));
}

/** One request under a policy that has a memory. Nothing here does any I/O. */
export class Case {
  readonly #readings: readonly Name[];
  /** For each reading of the target. */
  readonly #candidates: readonly (readonly Candidate[])[];

  constructor(
    readonly policy: Policy,
    readonly question: Question,
    readonly keys: Keys,
  ) {
    const held = requirementsMetBy(question.roles);
    this.#readings = readingsOfTarget(question.target);
    this.#candidates = this.#readings.map((at) =>
      candidatesAmong(coverageOf(policy, question, at), held),
    );
  }

  /** All that an assessment could read or add to, so that it can be locked in one step. */
  needs(): Needs {
    const { policy, question, keys } = this;
    const candidates = this.#candidates.flat();
    const counters = candidates.flatMap(({ rule }) => [
      ...policy.history.countersReadBy(rule),
      ...rule.obligations.flatMap(({ assignments }) =>
        assignments.flatMap((at) => at.counter ?? []),
      ),
    ]);
    const roles = candidates.flatMap((candidate) => listedRolesOf(policy, candidate, question));
    const separations = [...involvementsOf(policy, question, this.#readings, roles).keys()];
    return {
      counters: counters.flatMap((counter) => ifNamed(() => keys.counter(counter))),
      instances: separations.flatMap((separation) => ifNamed(() => keys.instance(separation))),
      subjects: keys.names,
    };
  }

  /** The question, with counters read from this past. */
  questionGiven(past: Past, onKeyFault?: (fault: KeyError) => void): Question {
    const readCounter = (counter: Counter): bigint => {
      try {
        return BigInt(past.valueOf(this.keys.counter(counter)));
      } catch (error) {
        if (error instanceof KeyError) onKeyFault?.(error);
        throw error;
      }
    };
    return { ...this.question, readCounter };
  }

  assess(past: Past): Assessment {
    const keyFaults: KeyError[] = [];
    const question = this.questionGiven(past, (fault) => keyFaults.push(fault));
    const decision = decide(this.policy, question);
    if (decision.decision === 'deny') {
      return keyFaults[0]
        ? denial(keyFaults[0].reason, keyFaults[0].message)
        : { ...NOTHING, decision };
    }
    try {
      const grants = (candidate: Candidate): boolean =>
        testCondition(this.policy, question, candidate.rule, candidate.action) === true;
      const effects = this.#separate(grants, past);
      if (typeof effects === 'string') return denial('separation-of-duties', effects);
      // Every granting rule's obligations apply, so that the order of rules never matters.
      const obliging = this.#candidates
        .flat()
        .filter((at) => at.rule.obligations.length > 0 && grants(at));
      const duties = obliging.flatMap((each) => dutiesOf(this.policy, question, each, this.keys));
      return { decision, duties, ...effects };
    } catch (error) {
      if (!(error instanceof ConditionError)) throw error;
      return denial(error instanceof KeyError ? error.reason : 'obligation-failed', error.message);
    }
  }

  /** Where several rules grant, the request rests on one that keeps it clear, if any does. */
  #separate(grants: (candidate: Candidate) => boolean, past: Past): SeparationEffects | string {
    const { policy, question, keys } = this;
    const check = (roles: readonly string[]): SeparationEffects | string =>
      checkSeparations(
        involvementsOf(policy, question, this.#readings, roles),
        keys,
        (use, isUsedNow) => past.timesUsed(use, isUsedNow),
      );

    let roles: string[] = [];
    for (const candidates of this.#candidates) {
      const options = candidates.map((candidate) => ({
        candidate,
        listed: listedRolesOf(policy, candidate, question),
      }));
      if (options.every(({ listed }) => listed.length === 0)) continue;
      if (options.some(({ candidate, listed }) => listed.length === 0 && grants(candidate)))
        continue;
      const ways = options
        .filter(({ candidate }) => grants(candidate))
        .map(({ listed }) => [...roles, ...listed]);
      roles = ways.find((way) => typeof check(way) !== 'string') ?? ways[0] ?? roles;
    }
    return check(roles);
  }
}

const NOTHING = { duties: [], uses: [], ends: [] };

export function denial(reason: HistoryReason, detail: string): Assessment {
  return { ...NOTHING, decision: { decision: 'deny', reason, detail } };
}

function ifNamed<T>(keyOf: () => T | undefined): T[] {
  try {
    const key = keyOf();
    return key === undefined ? [] : [key];
  } catch (error) {
    if (error instanceof KeyError) return [];
    throw error;
  }
}
