import { withoutConflicts } from '../../credentials/static-exclusion.js';
import { decide, type Question, type Values } from '../../decision/decide.js';
import { ConditionError } from '../../decision/evaluate.js';
import { isFolderAction } from '../../decision/folder-actions.js';
import { Case, type HistoryDecision } from '../../history/assess.js';
import { Keys } from '../../history/keys.js';
import type { Name } from '../../names/name.js';
import { isClock, variablesOf } from '../../policy/conditions/model.js';
import type { Policy } from '../../policy/policy.js';
import { objectClassesOf, targetDomainsOf } from '../grants.js';
import type { Entry } from './entry.js';

/** What the answer depends on that the log does not hold. */
export type Doubt =
  | 'history'
  | 'arguments'
  | 'environment'
  | 'object-classes'
  | 'hierarchy'
  | 'not-by-policy'
  | 'not-reproduced';

/** With any other reason, such as an outage, the log does not say what the policy made of it. */
const VERDICTS = new Set<string>([
  'granted',
  'no-matching-rule',
  'missing-role',
  'condition-failed',
  'condition-error',
  'separation-of-duties',
  'no-stable-subject',
  'missing-context',
] satisfies HistoryDecision['reason'][]);

/** What `policy` would have decided, or why that cannot be known. `old` made the log. */
export function rejudge(entry: Entry, policy: Policy, old?: Policy): HistoryDecision | Doubt {
  if (!VERDICTS.has(entry.reason) || entry.reduced) return 'not-by-policy';
  if (old) {
    const before = decideWith(entry.roles, entry, old, old);
    const wasPermitted = entry.decision === 'permit';
    if (typeof before !== 'string' && (before.decision === 'permit') !== wasPermitted)
      return 'not-reproduced';
  }

  // The log cannot tell a role that was only inherited from one that was also held outright.
  // More roles never grant less, short of an exclusion, so the two extremes settle all between.
  const most = usableRoles(entry.roles, policy);
  const atMost = decideWith(most.roles, entry, policy, old);
  if (!old || typeof atMost === 'string') return atMost;
  const least = usableRoles(old.hierarchy.mostSenior(entry.roles), policy);
  if (least.held === most.held) return atMost;
  const atLeast = decideWith(least.roles, entry, policy, old);
  if (typeof atLeast === 'string') return atLeast;
  return atLeast.decision === atMost.decision && !most.hasConflict ? atMost : 'hierarchy';
}

/** `held` counts the roles before any exclusion is applied. */
function usableRoles(
  given: readonly string[],
  policy: Policy,
): { roles: string[]; held: number; hasConflict: boolean } {
  const known = given.filter((role) => policy.trust.knows(role));
  const grants = known.map((role) => policy.hierarchy.closureOf(role));
  const { roles, discarded } = withoutConflicts(grants, policy, false);
  const hasConflict = discarded.length > 0;
  const held = hasConflict ? policy.hierarchy.expand(known).size : roles.size;
  return { roles: [...roles], held, hasConflict };
}

/** What is unknown is an error when read. An error never grants, so a permit stands regardless. */
function decideWith(
  roles: readonly string[],
  entry: Entry,
  policy: Policy,
  old: Policy | undefined,
): HistoryDecision | Doubt {
  const doubts: Doubt[] = [];
  const unknown = (doubt: Doubt) => (): never => {
    doubts.push(doubt);
    throw new ConditionError('the log does not say');
  };
  const past = { valueOf: unknown('history'), timesUsed: unknown('history') };
  const { action, now, clientIp, dn, user } = entry;
  const args = argumentsOf(entry, policy, old, unknown('arguments'));
  const environment = { subject: dn ?? user, clientIp, ...entry.environment };
  // An attribute source is asked only for what the policy in force needs.
  for (const name of environmentInConditions(policy)) {
    if (Object.hasOwn(environment, name)) continue;
    Object.defineProperty(environment, name, { get: unknown('environment') });
  }
  const recursive = isFolderAction(action);

  let answer: HistoryDecision | Doubt | undefined;
  for (const target of entry.reaches) {
    const question: Question = { roles, action, target, now, args, environment, recursive };
    if (turnsOnClasses(policy, target)) doubts.push('object-classes');
    const decision = policy.history.isEmpty
      ? decide(policy, question)
      : new Case(policy, question, new Keys('', entry, policy, question)).assess(past).decision;
    const [doubt] = doubts.splice(0);
    if (decision.decision === 'permit') answer ??= decision;
    else if (doubt) answer = doubt;
    else return decision;
  }
  return answer ?? 'not-by-policy';
}

const classesNamed = new WeakMap<Policy, string[]>();

/** An entry's classes come from the directory, and are not logged. */
function turnsOnClasses(policy: Policy, target: Name): boolean {
  if (target.kind !== 'dn') return false;
  const objectClasses = classesNamed.get(policy) ?? objectClassesOf(targetDomainsOf(policy));
  classesNamed.set(policy, objectClasses);
  const { targets } = policy.rules;
  return targets.domainsOf(target, { objectClasses }).size > targets.domainsOf(target).size;
}

/** The log holds only the arguments that the old policy declared, and not the rest of the query. */
function argumentsOf(
  { action, args: logged }: Entry,
  policy: Policy,
  old: Policy | undefined,
  unknown: () => never,
): Values {
  const namesIn = ({ rules }: Policy): string[] =>
    rules.actionsNamed(action).flatMap((declared) => [...declared.arguments.keys()]);
  const args = { ...logged };
  for (const name of namesIn(policy)) {
    if (Object.hasOwn(args, name) || (old && namesIn(old).includes(name))) continue;
    Object.defineProperty(args, name, { get: unknown });
  }
  return args;
}

const environmentNames = new WeakMap<Policy, ReadonlySet<string>>();

function environmentInConditions(policy: Policy): ReadonlySet<string> {
  let names = environmentNames.get(policy);
  if (!names) {
    const variables = policy.model.rules
      .flatMap(({ condition }) => (condition ? variablesOf(condition) : []))
      .filter((each) => each.kind === 'environment' && !each.counter && !isClock(each));
    names = new Set(variables.map(({ name }) => name));
    environmentNames.set(policy, names);
  }
  return names;
}
