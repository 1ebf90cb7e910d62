import fc from 'fast-check';
import { randomPolicy } from './random-policy.js';
import type { ConditionSketch, PolicySketch } from './random-policy.js';

/* Pairs of random policies: unrelated, one small edit apart, or the same in other words. */

const at = <T>(items: T[], n: number) => items[n % items.length];
const replaced = <T>(items: T[], n: number, change: (item: T) => T) =>
  items.map((item, index) => (index === n % items.length ? change(item) : item));

type Edit = (policy: PolicySketch, donor: PolicySketch, n: number) => Partial<PolicySketch>;

const editRule =
  (part: 'roles' | 'targets' | 'condition'): Edit =>
  ({ rules }, donor, n) => ({
    rules: replaced(rules, n, (rule) => ({ ...rule, [part]: at(donor.rules, n)[part] })),
  });

const editInclude =
  (change: (include, n: number) => object): Edit =>
  ({ targetDomains }, _, n) => ({
    targetDomains: replaced(targetDomains, n, (domain) => ({
      ...domain,
      includes: replaced<object>(domain.includes, n, (include) => change(include, n)),
    })) as PolicySketch['targetDomains'],
  });

const editRoot = (change: (root, n: number) => object) =>
  editInclude((include, n) => ({
    ...include,
    root: { ...include.root, ...change(include.root, n) },
  }));

const MUTATIONS: Edit[] = [
  editRule('roles'),
  editRule('targets'),
  editRule('condition'),
  ({ rules }, donor) => ({ rules: [...rules, donor.rules[0]] }),
  ({ inheritance }) => ({ inheritance: inheritance.slice(1) }),
  (_, { inheritance }) => ({ inheritance }),
  (_, { exclusions }) => ({ exclusions }),
  ({ actions }, donor, n) => ({ actions: replaced(actions, n, () => donor.actions[0]) }),
  editInclude((include) => ({ ...include, excludes: include.excludes.slice(1) })),
  editInclude(({ root, excludes }) => {
    const steps = [...root.steps, root.kind === 'dn' ? 'o=a' : 'a'];
    return { root, excludes: [...excludes, { ...root, steps, min: undefined, span: undefined }] };
  }),
  editRoot((_, n) => ({ min: n % 3 })),
  editRoot((_, n) => ({ span: n % 3 })),
  editRoot(() => ({ host: '*' })),
  editRoot(() => ({ ports: [80, 81] })),
  editRoot(({ steps }) => ({ steps: steps.map((step) => (step === 'a' ? 'A' : step)) })),
];

const doubleNegative = (part: ConditionSketch): ConditionSketch => ({
  test: 'NOT',
  part: { test: 'NOT', part },
});

const REWRITES: Edit[] = [
  ({ isOldDialect }) => ({ isOldDialect: !isOldDialect }),
  ({ rules }) => ({ rules: rules.toReversed() }),
  ({ rules }, donor, n) => {
    const rule = at(rules, n);
    return { rules: [{ ...rule, roles: [...rule.roles, ...donor.rules[0].roles] }, ...rules] };
  },
  ({ rules }) => ({
    rules: rules.map((rule) => ({
      ...rule,
      condition: rule.condition && doubleNegative(rule.condition),
    })),
  }),
  // An Include becomes its top level and all the levels below.
  ({ targetDomains }) => ({
    targetDomains: targetDomains.map((domain) => ({
      ...domain,
      includes: domain.includes.flatMap((include) => {
        const { min = 0, span } = include.root;
        if (span !== undefined) return [include];
        return [{ span: 0 }, { min: min + 1 }].map((depths) => ({
          ...include,
          root: { ...include.root, ...depths },
        }));
      }),
    })) as PolicySketch['targetDomains'],
  }),
];

const roleName = fc.constantFrom('job=a', 'job=b', 'job=c', 'club=a', 'club=d');
const exclusions = fc.array(fc.uniqueArray(roleName, { minLength: 2, maxLength: 3 }), {
  maxLength: 2,
});

/** With static exclusions, and with an action that reaches below its target. */
export const richPolicy: fc.Arbitrary<PolicySketch> = fc
  .tuple(randomPolicy, exclusions)
  .map(([policy, exclusions]) => ({
    ...policy,
    exclusions,
    actions: policy.actions.map((action) => ({
      ...action,
      name: action.name === 'PUT' ? 'DELETE' : action.name,
    })),
  }));

const pairsBy = (edits: fc.Arbitrary<Edit[]>) =>
  fc
    .tuple(richPolicy, richPolicy, edits, fc.nat(11))
    .map(([policy, donor, chosen, n]) => [
      policy,
      chosen.reduce((edited, edit) => ({ ...edited, ...edit(edited, donor, n) }), policy),
    ]);

export const unrelatedPair = fc.tuple(richPolicy, richPolicy);
export const mutatedPair = pairsBy(fc.subarray(MUTATIONS, { minLength: 1, maxLength: 1 }));
export const rewrittenPair = pairsBy(fc.subarray(REWRITES, { minLength: 1 }));
