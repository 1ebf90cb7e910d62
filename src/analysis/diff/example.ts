import { candidatesAmong, coverageOf, decide } from '../../decision/decide.js';
import { requirementsMetBy, testCondition, type Question } from '../../decision/decide.js';
import { formatName, parseName } from '../../names/name.js';
import type { Policy } from '../../policy/policy.js';
import type { Budget } from '../budget.js';
import type { Circumstances } from '../conditions/compare.js';
import { CLOCK, type Guard } from '../conditions/keys.js';
import type { Attempt } from '../grants.js';
import { usableRoles } from '../holders.js';

type Given = Record<string, string | readonly string[]>;

/** A request that the two policies treat differently, in the terms of `permis decide`. */
export interface Example {
  readonly subject?: string;
  readonly roles: readonly string[];
  readonly action: string;
  readonly target: string;
  readonly args?: Given;
  readonly env?: Given;
  readonly at?: string;
  readonly objectClasses?: readonly string[];
  /** What history must hold. */
  readonly counters?: Given;
  /** The action takes along everything below the target. */
  readonly recursive?: true;
}

export function exampleOf(
  roles: readonly string[],
  { action, target, objectClasses = [], recursive }: Attempt,
  circumstances: Circumstances,
): Example {
  const from = (kind: string): Given | undefined => {
    const given = [...circumstances]
      .filter(([source, values]) => source.startsWith(`${kind} `) && values.length > 0)
      .map(([source, values]) => [
        source.slice(kind.length + 1),
        values[1] === undefined ? values[0] : values,
      ]);
    return given.length > 0 ? (Object.fromEntries(given) as Given) : undefined;
  };
  const [args, env, counters] = ['argument', 'environment', 'counter'].map(from);
  const at = circumstances.get(CLOCK)?.[0]?.replace('.000Z', 'Z');
  return {
    roles,
    action,
    target: formatName(target),
    ...(args && { args }),
    ...(env && { env }),
    ...(at && { at }),
    ...(objectClasses.length > 0 && { objectClasses }),
    ...(counters && { counters }),
    ...(recursive && { recursive }),
  };
}

export function questionOf(policy: Policy, example: Example, budget: Budget): Question {
  return {
    ...example,
    roles: usableRoles(policy, example.roles, budget),
    target: parseName(example.target),
    // Without `at`, the search never needed the time, so any will do.
    now: Date.parse(example.at ?? '2027-01-01T00:00:00Z'),
    environment: { subject: example.subject, ...example.env },
    readCounter: ({ name }) => BigInt(String(example.counters?.[name] ?? 0)),
  };
}

/** Asks from the example as it will be printed. Undefined is a denial; else the rules that grant. */
export function grantsFor(policy: Policy, example: Example, budget: Budget): Guard[] | undefined {
  const question = questionOf(policy, example, budget);
  if (decide(policy, question).decision === 'deny') return undefined;
  const coverage = coverageOf(policy, question, question.target);
  return candidatesAmong(coverage, requirementsMetBy(question.roles))
    .filter(({ rule, action }) => testCondition(policy, question, rule, action) === true)
    .map((candidate) => ({ ...candidate, policy }));
}
