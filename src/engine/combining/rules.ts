import type { Outcome } from '../points/point.js';

export const COMBINING_RULES = ['deny-overrides', 'permit-overrides', 'first-applicable'] as const;

export type CombiningRule = (typeof COMBINING_RULES)[number];

/**
 * Outcomes from the strongest down. Any point could have permitted or denied, so "could not tell"
 * is always XACML's Indeterminate{DP}, and only the overriding outcome beats it.
 */
const PRECEDENCE: Record<CombiningRule, readonly (readonly Outcome[])[]> = {
  'deny-overrides': [['deny'], ['indeterminate'], ['permit']],
  'permit-overrides': [['permit'], ['indeterminate'], ['deny']],
  'first-applicable': [['permit', 'deny', 'indeterminate']],
};

/** Whether no later point could change the result. */
export function endsSearch(rule: CombiningRule, outcome: Outcome): boolean {
  return PRECEDENCE[rule][0]?.includes(outcome) ?? false;
}

/** The answer that stands for all. Undefined if none is applicable. */
export function prevailing<T extends { readonly outcome: Outcome }>(
  rule: CombiningRule,
  answers: readonly T[],
): T | undefined {
  return PRECEDENCE[rule]
    .map((rank) => answers.find(({ outcome }) => rank.includes(outcome)))
    .find((answer) => answer !== undefined);
}
