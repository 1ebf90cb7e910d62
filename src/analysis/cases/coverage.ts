import { resolve } from 'node:path';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';

export interface PolicyCoverage {
  readonly policy: string;
  readonly rules: number;
  /** Rounded down, so that 100 means every rule. */
  readonly percent: number;
  readonly neverGranted: readonly { readonly rule: string; readonly line: number }[];
}

/** Which rules have granted a request that was expected to be granted, over all test files. */
export class Coverage {
  readonly #byFile = new Map<string, { policy: Policy; granted: Set<string> }>();

  note(policy: Policy, grantingRule?: string): void {
    const fresh = { policy, granted: new Set<string>() };
    const { granted } = getOrAdd(this.#byFile, resolve(policy.file), () => fresh);
    if (grantingRule !== undefined) granted.add(grantingRule);
  }

  report(): PolicyCoverage[] {
    return [...this.#byFile.values()].map(({ policy: { file, model }, granted }) => {
      const rules = model.rules.length;
      const neverGranted = model.rules
        .filter(({ id }) => !granted.has(id))
        .map(({ id, at }) => ({ rule: id, line: at.line }));
      const percent = rules === 0 ? 100 : Math.floor((100 * (rules - neverGranted.length)) / rules);
      return { policy: file, rules, percent, neverGranted };
    });
  }
}
