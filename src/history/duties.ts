import { factsOf, type Candidate, type Question } from '../decision/decide.js';
import { ConditionError, textOfOne } from '../decision/evaluate.js';
import { BUILT_IN_OBLIGATIONS, MAX_AMOUNT, type Obligation } from '../policy/duties/model.js';
import type { Policy } from '../policy/policy.js';
import { quote } from '../text/phrases.js';
import type { CounterKey, Keys } from './keys.js';

export interface Addition {
  readonly counter: CounterKey;
  readonly amount: number;
}

/** An obligation with its values worked out for one request. */
export interface Duty {
  readonly obligation: Obligation;
  readonly rule: string;
  readonly values: Readonly<Record<string, string>>;
  readonly additions: readonly Addition[];
}

/** @throws ConditionError if a value is missing or malformed, so that it cannot be met. */
export function dutiesOf(
  policy: Policy,
  question: Question,
  { rule, action }: Candidate,
  keys: Keys,
): Duty[] {
  const facts = factsOf(policy, question, action);
  return rule.obligations.map((obligation) => {
    const texts = obligation.assignments.map(({ value }) => textOfOne(value, facts));
    const additions = obligation.assignments.flatMap(({ counter }, index) =>
      counter ? { counter: keys.counter(counter), amount: amountIn(texts[index] ?? '') } : [],
    );
    const values = Object.fromEntries(
      obligation.assignments.map(({ name }, index) => [name, texts[index] ?? '']),
    );
    return { obligation, rule: rule.id, values, additions };
  });
}

function amountIn(text: string): number {
  const amount = BigInt(text);
  if (amount >= 0n && amount <= MAX_AMOUNT) return Number(amount);
  throw new ConditionError(`${quote(text)} is not an amount from 0 to ${MAX_AMOUNT}`);
}

export function usesStore({ obligation: { kind } }: Duty): boolean {
  return kind === 'add' || kind === 'audit' || kind === 'webhook';
}

/** Forward-auth never sees the origin's answer, and cannot add to it. */
export function needsAnswer({ id, chronicle }: { id: string; chronicle: string }): boolean {
  const { requestHeader, responseHeader } = BUILT_IN_OBLIGATIONS;
  return id === responseHeader || (id !== requestHeader && chronicle !== 'Before');
}
