import { readingsOfTarget } from '../../decision/decide.js';
import { mayInvolveHistory } from '../../history/assess.js';
import { involvementsOf } from '../../history/separation.js';
import { CONTEXT_INSTANCE, escapeContextValue } from '../../policy/duties/context.js';
import type { Policy } from '../../policy/policy.js';
import type { Budget } from '../budget.js';
import { grantsFor, questionOf, type Example } from './example.js';

const SOMEONE = 'someone';
const ANY_VALUE = '1';

/** History refuses a request that does not say whose it is and in which instance, so this adds both. */
export function withNames(example: Example, policies: readonly Policy[], budget: Budget): Example {
  const env = new Map<string, string>();
  const context = new Map<string, string>();
  let isRemembered = false;
  for (const policy of policies.filter(({ history }) => !history.isEmpty)) {
    const question = questionOf(policy, example, budget);
    if (!mayInvolveHistory(policy, question)) continue;
    isRemembered = true;

    const counters = (grantsFor(policy, example, budget) ?? []).flatMap(({ rule }) => [
      ...policy.history.countersReadBy(rule),
      ...rule.obligations.flatMap(({ assignments }) =>
        assignments.flatMap((at) => at.counter ?? []),
      ),
    ]);
    for (const part of counters.flatMap(({ parts }) => parts)) {
      if (part.kind === 'environment' && part.name !== 'subject') env.set(part.name, ANY_VALUE);
    }
    const readings = readingsOfTarget(question.target);
    for (const separation of involvementsOf(policy, question, readings, question.roles).keys()) {
      for (const { type, value } of separation.context) {
        context.set(type, value === '!' || value === '*' ? ANY_VALUE : escapeContextValue(value));
      }
    }
  }
  if (!isRemembered) return example;
  if (context.size > 0) env.set(CONTEXT_INSTANCE, [...context].map((at) => at.join('=')).join());
  const added = env.size > 0 && { env: { ...Object.fromEntries(env), ...example.env } };
  return { ...example, subject: SOMEONE, ...added };
}
