import type { Name } from '../names/name.js';
import { readingsOf } from '../names/path.js';
import type { Counter } from '../policy/duties/counter.js';
import type { Action, Rule } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { isOfType, typeOfRole } from '../policy/roles.js';
import type { Coverage } from '../policy/rule-index.js';
import { ConditionError, holds, type Facts } from './evaluate.js';

export type Values = Readonly<Record<string, string | readonly string[] | undefined>>;

export interface Question {
  /** Valid roles, with all that they inherit. */
  readonly roles: readonly string[];
  readonly action: string;
  readonly target: Name;
  /** Milliseconds since 1970. */
  readonly now: number;
  readonly args?: Values | undefined;
  readonly environment?: Values | undefined;
  /** Those of a DN target. */
  readonly objectClasses?: readonly string[] | undefined;
  /** The action also reaches everything below the target, as moving a folder does. */
  readonly recursive?: boolean | undefined;
  /** Gives a counter's value for this request, or throws a ConditionError. Without it, all are 0. */
  readonly readCounter?: ((counter: Counter) => bigint) | undefined;
}

export type DenialReason =
  'no-matching-rule' | 'missing-role' | 'condition-failed' | 'condition-error';

export type Decision =
  | { readonly decision: 'permit'; readonly reason: 'granted'; readonly rule: string }
  | { readonly decision: 'deny'; readonly reason: DenialReason; readonly detail?: string };

/** The policy decision point. It does no I/O and reads no clock. */
export function decide(policy: Policy, question: Question): Decision {
  const held = requirementsMetBy(question.roles);
  const [asWritten, ...others] = readingsOfTarget(question.target);
  const decision = decideReading(policy, question, asWritten, held);
  if (decision.decision === 'deny') return decision;
  const verdicts = others.map((reading) => decideReading(policy, question, reading, held));
  return verdicts.find((verdict) => verdict.decision === 'deny') ?? decision;
}

/** The target as written, then whatever else an origin may take it for. All must be permitted. */
export function readingsOfTarget(target: Name): [Name, ...Name[]] {
  if (target.kind === 'dn') return [target];
  const [, ...others] = readingsOf(target.segments);
  return [target, ...others.map((segments) => ({ ...target, segments }))];
}

/** A rule asks for `TYPE=VALUE`, or for a bare `TYPE` when any value will do. */
export function requirementsMetBy(roles: readonly string[]): Set<string> {
  const held = new Set(roles);
  let type = '';
  for (const role of roles) if (!isOfType(role, type)) held.add((type = typeOfRole(role)));
  return held;
}

export function coverageOf({ rules }: Policy, question: Question, target: Name): Coverage[] {
  return rules.covering(question.action, rules.targets.domainsOf(target, question));
}

/** A rule whose roles are met, with the declared action through which it covers the request. */
export interface Candidate {
  readonly rule: Rule;
  readonly action: Action;
}

/** In the order of the policy. */
export function candidatesAmong(
  coverage: readonly Coverage[],
  held: ReadonlySet<string>,
): Candidate[] {
  const candidates: Candidate[] = [];
  for (const { action, bucket } of coverage) {
    for (const rule of bucket.metBy(held)) candidates.push({ rule, action });
  }
  if (candidates.length <= 1) return candidates;
  // A rule is found once for each of its domains that holds the target.
  return candidates
    .sort((a, b) => a.rule.order - b.rule.order)
    .filter(({ rule, action }, index, sorted) => {
      const previous = sorted[index - 1];
      return previous?.rule !== rule || previous.action !== action;
    });
}

function decideReading(
  policy: Policy,
  question: Question,
  target: Name,
  held: ReadonlySet<string>,
): Decision {
  const coverage = coverageOf(policy, question, target);
  const candidates = candidatesAmong(coverage, held);
  let fault: string | undefined;
  for (const { rule, action } of candidates) {
    const outcome = testCondition(policy, question, rule, action);
    if (outcome === true) return { decision: 'permit', reason: 'granted', rule: rule.id };
    if (outcome !== false) fault ??= `rule ${rule.id}: ${outcome.message}`;
  }
  if (fault !== undefined) return { decision: 'deny', reason: 'condition-error', detail: fault };
  if (candidates.length > 0) return { decision: 'deny', reason: 'condition-failed' };
  return { decision: 'deny', reason: coverage.length > 0 ? 'missing-role' : 'no-matching-rule' };
}

export function testCondition(
  policy: Policy,
  question: Question,
  { condition }: Rule,
  action: Action,
): boolean | ConditionError {
  try {
    return condition === undefined || holds(condition, factsOf(policy, question, action));
  } catch (error) {
    if (error instanceof ConditionError) return error;
    throw error;
  }
}

export function factsOf({ model }: Policy, question: Question, action: Action): Facts {
  return {
    now: question.now,
    zone: model.zone,
    lookUp({ kind, name, counter }) {
      if (counter) return String(question.readCounter?.(counter) ?? 0);
      if (kind === 'argument' && !action.arguments.has(name)) return undefined;
      const values = kind === 'argument' ? question.args : question.environment;
      return values && Object.hasOwn(values, name) ? values[name] : undefined;
    },
  };
}
