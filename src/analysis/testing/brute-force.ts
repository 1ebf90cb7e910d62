import { withoutConflicts } from '../../credentials/static-exclusion.js';
import { decide, testCondition } from '../../decision/decide.js';
import { parseName } from '../../names/name.js';
import type { Policy } from '../../policy/policy.js';
import { ROLE_TYPES, ROLE_VALUES } from '../../policy/testing/random-policy.js';

/* Every request in the vocabulary of the random policies, with none of the analysis's reasoning. */

const subsets = <T>(items: T[]) =>
  items.reduce<T[][]>((sets, item) => sets.flatMap((set) => [set, [...set, item]]), [[]]);

/** Patterns name three steps at most, and Min and Max reach five levels further. */
function pathsOf(steps: string[], stranger: string) {
  const paths: string[][] = [[]];
  for (const path of paths) {
    const next = path.length < 3 ? [...steps, stranger] : path.length < 8 ? [stranger] : [];
    paths.push(...next.map((step) => [...path, step]));
  }
  return paths;
}

const origins = ['http', 'https'].flatMap((scheme) =>
  ['one', 'two', 'three'].flatMap((host) =>
    [80, 81, 82, 443].map((port) => `${scheme}://${host}:${port}`),
  ),
);
const urls = origins.flatMap((origin) =>
  pathsOf(['a', 'A', 'a.', 'b', 'B'], 'z').map((path) => ({
    target: parseName(`${origin}/${path.join('/')}`),
    objectClasses: [],
  })),
);
const entries = pathsOf(['o=a', 'o=b', 'ou=a'], 'o=z').flatMap((path) =>
  [[], ['printer']].map((objectClasses) => ({
    target: parseName(path.toReversed().join()),
    objectClasses,
  })),
);
const PLACES = [...urls, ...entries];

const ROLE_SETS = subsets(
  ROLE_TYPES.flatMap((type) => [...ROLE_VALUES, 'undeclared'].map((value) => `${type}=${value}`)),
);
const VALUES = [undefined, ['-1'], ['0'], ['1'], ['2'], ['3'], ['bad']].concat([
  ['0', '0'],
  ['1', '1'],
  ['2', '2'],
  ['0', '1'],
  ['3', '3'],
]);
const ANY_FACTS = VALUES.flatMap((x) =>
  VALUES.flatMap((y) => VALUES.map((arg) => ({ environment: { x, y }, args: { arg } }))),
);

export const usable = (policy: Policy, given: readonly string[]) => [
  ...withoutConflicts(
    given.map((role) => policy.hierarchy.closureOf(role)),
    policy,
    false,
  ).roles,
];

/** One item for each distinct view that the policies have of them. */
function distinct<T>(items: T[], viewOf: (item: T) => unknown) {
  return [...new Map(items.map((item) => [String(viewOf(item)), item])).values()];
}

/** Whether the second policy permits anything that the first denies, and the other way round. */
export function bruteForce(policies: Policy[]) {
  const ruleViews = (view: (policy: Policy, rule) => unknown) =>
    policies.map((policy) => policy.model.rules.map((rule) => view(policy, rule)));
  const roleSets = distinct(
    ROLE_SETS.map((given) => policies.map((policy) => usable(policy, given))),
    (held) =>
      ruleViews((policy, { roles }) =>
        roles.every((needed) =>
          held[policies.indexOf(policy)].some((role) => role.startsWith(needed)),
        ),
      ),
  );
  const facts = distinct(ANY_FACTS, (given) =>
    ruleViews(
      (policy, rule) =>
        rule.condition &&
        policy.model.actions.map(
          (action) => testCondition(policy, { ...BLANK, ...given }, rule, action) === true,
        ),
    ),
  );

  const found = { gained: false, lost: false };
  for (const [action, recursive] of [
    ['GET', false],
    ['DELETE', false],
    ['DELETE', true],
  ] as const) {
    const places = distinct(PLACES, ({ target, objectClasses }) =>
      policies.map(({ rules }) =>
        [...rules.targets.domainsOf(target, { objectClasses, recursive })]
          .map(({ id }) => id)
          .join(' '),
      ),
    );
    for (const place of places) {
      for (const held of roleSets) {
        for (const given of facts) {
          const question = { ...place, ...given, action, recursive, now: 0 };
          const [before, after] = policies.map(
            (policy, side) => decide(policy, { ...question, roles: held[side] }).decision,
          );
          if (before !== after) found[after === 'permit' ? 'gained' : 'lost'] = true;
        }
      }
    }
  }
  return found;
}

const BLANK = { roles: [], action: '', target: parseName(''), now: 0 };
