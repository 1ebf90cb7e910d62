import fc from 'fast-check';

/*
 * Random policies and questions as plain data, which owes nothing to the real reader or model.
 * The vocabulary is tiny, so that names collide and near misses are common.
 * `sketchXml` writes a policy out, and `naiveDecision` says what it should decide.
 */

export const ROLE_TYPES = ['job', 'club'];
export const ROLE_VALUES = ['a', 'b', 'c', 'd'];
const ACTION_NAMES = ['GET', 'PUT'];
const VARIABLES = ['x', 'y'];

type Generated<A> = A extends fc.Arbitrary<infer T> ? T : never;

const sometimes = <T>(arbitrary: fc.Arbitrary<T>, oneIn = 4) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: oneIn - 1 }, { arbitrary, weight: 1 });
const mostly = <T>(usual: T, ...others: T[]) =>
  sometimes(fc.constantFrom(...others), 6).map((other) => other ?? usual);
const list = <T>(item: fc.Arbitrary<T>, minLength: number, maxLength: number) =>
  fc.array(item, { minLength, maxLength, size: 'max' });
/** Names a declaration by its place, modulo their number, so that shrinking keeps it valid. */
const reference = fc.nat(11);

/** Most significant first. */
const rdns = (most: number) => list(fc.constantFrom('o=a', 'O=A', 'o=b', 'ou=a'), 0, most);
const depths = { min: sometimes(fc.nat(2), 6), span: sometimes(fc.nat(2)) };

const dnSubtree = (most: number) =>
  fc.record({ kind: fc.constant('dn' as const), steps: rdns(most), ...depths });
const urlSubtree = (least: number, most: number) =>
  fc.record({
    kind: fc.constant('url' as const),
    scheme: mostly('http', 'https'),
    host: mostly('one', 'ONE', 'two', '*', '*'),
    ports: sometimes(fc.constantFrom([80], [81], [80, 81], [81, 443])),
    steps: list(fc.constantFrom('a', 'a', 'A', 'b', '*'), least, most),
    ...depths,
  });

const dnInclude = fc.record({ root: dnSubtree(1), excludes: list(dnSubtree(3), 0, 1) });
const urlInclude = fc.record({ root: urlSubtree(0, 2), excludes: list(urlSubtree(1, 3), 0, 2) });

const targetDomain = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({ includes: list(urlInclude, 1, 3), classes: fc.constant([]) }),
  },
  fc.record({ includes: list(dnInclude, 1, 2), classes: fc.subarray(['printer']) }),
);

export type ConditionSketch =
  | { test: 'AND' | 'OR'; parts: ConditionSketch[] }
  | { test: 'NOT'; part: ConditionSketch }
  | { test: 'PRESENT' | 'EQ' | 'LT' | 'GE' | 'Subset'; variable: string; constant: number };

const condition = fc.letrec<{ any: ConditionSketch }>((tie) => ({
  any: fc.oneof(
    { maxDepth: 2 },
    fc.record({
      test: fc.constantFrom('PRESENT', 'EQ', 'LT', 'GE', 'Subset'),
      variable: fc.constantFrom(...VARIABLES, 'arg'),
      constant: fc.nat(2),
    }),
    fc.record({ test: fc.constantFrom('AND', 'OR'), parts: list(tie('any'), 1, 3) }),
    fc.record({ test: fc.constant('NOT'), part: tie('any') }),
  ),
})).any;

const role = fc.record({
  type: fc.constantFrom(...ROLE_TYPES),
  value: fc.constantFrom(...ROLE_VALUES, undefined),
});

/** A senior comes before its junior in ROLE_VALUES, so there is no cycle. */
const inheritance = fc.subarray(
  ROLE_TYPES.flatMap((type) =>
    ROLE_VALUES.flatMap((senior, index) =>
      ROLE_VALUES.slice(index + 1).map((junior) => ({ type, senior, junior })),
    ),
  ),
  { maxLength: 6 },
);

export const randomPolicy = fc.record({
  isOldDialect: fc.boolean(),
  inheritance,
  subjectDomains: list(list(dnInclude, 1, 2), 1, 2),
  assignments: list(
    fc.record({
      scope: fc.constantFrom('home.example', 'partner.example'),
      subjects: reference,
      /** Undefined is every role. */
      roles: list(fc.option(role, { nil: undefined }), 1, 2),
    }),
    1,
    4,
  ),
  targetDomains: list(targetDomain, 1, 4),
  actions: list(
    fc.record({
      name: fc.constantFrom(...ACTION_NAMES),
      hasArgument: fc.boolean(),
      domains: sometimes(list(reference, 1, 2)).map((domains) => domains ?? []),
    }),
    1,
    4,
  ),
  rules: list(
    fc.record({
      roles: list(role, 0, 2),
      targets: list(
        fc.record({ domains: list(reference, 1, 2), actions: list(reference, 0, 2) }),
        1,
        2,
      ),
      condition: sometimes(condition, 2),
    }),
    1,
    6,
  ),
});

const value = fc.constantFrom(['0'], ['1'], ['2'], ['0'], ['2'], ['1', '2'], ['many'], undefined);

export const randomQuestion = fc.record({
  holder: fc.option(
    rdns(3).filter((steps) => steps.length > 0),
    { nil: undefined },
  ),
  claims: list(
    fc.record({
      type: fc.constantFrom(...ROLE_TYPES),
      value: fc.constantFrom(...ROLE_VALUES, 'undeclared'),
      scope: mostly('home.example', 'partner.example', 'partner.example', 'other.example'),
    }),
    0,
    4,
  ),
  action: fc.constantFrom(...ACTION_NAMES),
  target: fc.oneof(
    {
      weight: 3,
      arbitrary: fc.record({
        kind: fc.constant('url' as const),
        scheme: mostly('http', 'https'),
        host: mostly('one', 'two'),
        port: sometimes(fc.constantFrom(80, 81, 443), 6),
        steps: list(fc.constantFrom('a', 'a', 'a', 'b', 'b', 'A', 'ab', 'a;p', '*'), 0, 4),
      }),
    },
    fc.record({ kind: fc.constant('dn' as const), steps: rdns(4) }),
  ),
  classes: fc.subarray(['Printer']),
  values: fc.record({ x: value, y: value, arg: value }),
});

export type PolicySketch = Generated<typeof randomPolicy> & {
  /** Lists of `TYPE=VALUE`, no two of which may be held together. `naiveDecision` knows none. */
  exclusions?: string[][];
};
export type QuestionSketch = Generated<typeof randomQuestion>;
export type IncludeSketch = Generated<typeof dnInclude> | Generated<typeof urlInclude>;
export type SubtreeSketch = IncludeSketch['root'];

/** A rule may read the argument only if one of its actions declares it. Otherwise it reads x. */
export function readsArgument(
  { actions }: PolicySketch,
  { targets }: PolicySketch['rules'][number],
) {
  return actions.some(
    ({ hasArgument }, index) =>
      hasArgument &&
      targets.some(
        (target) =>
          target.actions.length === 0 || target.actions.some((n) => n % actions.length === index),
      ),
  );
}
