import { readsArgument } from './random-policy.js';
import type { ConditionSketch, IncludeSketch, PolicySketch } from './random-policy.js';
import type { QuestionSketch, SubtreeSketch } from './random-policy.js';

/* docs/policy-language.md put as plainly as possible: scan everything, and share no code. */

type Target = QuestionSketch['target'];
type Role = { type: string; value?: string };

const pick = <T>(items: T[], reference: number) => items[reference % items.length];
const defaultPort = (scheme: string) => (scheme === 'http' ? 80 : 443);

export function naiveDecision(policy: PolicySketch, question: QuestionSketch) {
  const roles = validRoles(policy, question);
  const { target } = question;
  const bare = { ...target, steps: target.steps.map((step) => step.split(';')[0]) };
  const [asWritten, withoutParameters] = [target, bare].map((reading) =>
    decideOn(reading, roles, policy, question),
  );
  const isOverruled = asWritten.reason === 'granted' && withoutParameters.reason !== 'granted';
  return {
    ...(isOverruled ? withoutParameters : asWritten),
    roles: [...new Set(roles.map(({ type, value }) => `${type}=${value}`))].sort(),
  };
}

function decideOn(target: Target, held: Role[], policy: PolicySketch, question: QuestionSketch) {
  const isIn = (reference: number) => {
    const { includes, classes } = pick(policy.targetDomains, reference);
    const hasClasses = classes.length === 0 || question.classes.length > 0;
    return hasClasses && includes.some((include) => isIncluded(target, include));
  };
  const actions = policy.actions.filter(
    ({ name, domains }) => name === question.action && (domains.length === 0 || domains.some(isIn)),
  );

  const reasons = new Set<string>();
  for (const [index, rule] of policy.rules.entries()) {
    for (const action of actions) {
      const isCovered = rule.targets.some(
        ({ domains, actions: allowed }) =>
          domains.some(isIn) &&
          (allowed.length === 0 || allowed.some((n) => pick(policy.actions, n) === action)),
      );
      if (!isCovered) continue;
      if (!rule.roles.every((needed) => held.some((role) => fits(role, needed)))) {
        reasons.add('missing-role');
        continue;
      }
      const { x, y, arg } = question.values;
      const argument = action.hasArgument ? arg : undefined;
      const values = { x, y, arg: readsArgument(policy, rule) ? argument : x };
      const outcome = rule.condition ? evaluate(rule.condition, values) : true;
      if (outcome === true) return { reason: 'granted', rule: `r${index}` };
      reasons.add(outcome === false ? 'condition-failed' : 'condition-error');
    }
  }
  const reason = ['condition-error', 'condition-failed', 'missing-role'].find((at) =>
    reasons.has(at),
  );
  return { reason: reason ?? 'no-matching-rule', rule: undefined };
}

function fits(role: Role, { type, value = role.value }: Role) {
  return role.type === type && role.value === value;
}

function validRoles(policy: PolicySketch, { claims, holder }: QuestionSketch) {
  const andJuniors = ({ type, value }: Role): Role[] => [
    { type, value },
    ...policy.inheritance
      .filter((edge) => edge.type === type && edge.senior === value)
      .flatMap(({ junior }) => andJuniors({ type, value: junior })),
  ];
  const couldMatter = ({ type, value }: Role) =>
    value !== 'undeclared' ||
    policy.rules.some(({ roles }) => roles.some((role) => role.type === type && !role.value));
  const admits = (include: IncludeSketch) => {
    if (holder) return isIncluded({ kind: 'dn', steps: holder }, include);
    const { root, excludes } = include;
    return root.steps.length + excludes.length === 0 && !root.min && root.span === undefined;
  };
  const mayAssign = (scope: string, role: Role) =>
    policy.assignments.some(
      (assignment) =>
        assignment.scope === scope &&
        pick(policy.subjectDomains, assignment.subjects).some(admits) &&
        assignment.roles.some((given) => !given || andJuniors(given).some((at) => fits(role, at))),
    );
  return claims
    .filter(couldMatter)
    .flatMap((claim) => andJuniors(claim).filter((role) => mayAssign(claim.scope, role)));
}

function isIncluded(name: Target, { root, excludes }: IncludeSketch) {
  return isUnder(name, root, false) && !excludes.some((exclude) => isUnder(name, exclude, true));
}

function isUnder(name: Target, root: SubtreeSketch, inAnyCase: boolean) {
  const depth = name.steps.length - root.steps.length;
  const { min = 0, span = Infinity } = root;
  if (name.kind !== root.kind || depth < min || depth > min + span) return false;
  if (name.kind === 'url' && root.kind === 'url') {
    const [low, high = low] = root.ports ?? [defaultPort(root.scheme)];
    const { port = defaultPort(name.scheme) } = name;
    if (name.scheme !== root.scheme || port < low || port > high) return false;
    if (root.host !== '*' && root.host.toLowerCase() !== name.host) return false;
  }
  const fold = (step: string) => (inAnyCase || name.kind === 'dn' ? step.toLowerCase() : step);
  return root.steps.every((step, index) => step === '*' || fold(step) === fold(name.steps[index]));
}

function evaluate(condition: ConditionSketch, values: QuestionSketch['values']): boolean | 'error' {
  if ('parts' in condition) {
    const neutral = condition.test === 'AND';
    const outcomes = condition.parts.map((part) => evaluate(part, values));
    return outcomes.find((outcome) => outcome !== neutral) ?? neutral;
  }
  if ('part' in condition) {
    const outcome = evaluate(condition.part, values);
    return outcome === 'error' ? outcome : !outcome;
  }
  const { test, variable, constant } = condition;
  const numbers = values[variable]?.map(Number);
  if (test === 'PRESENT') return numbers !== undefined;
  if (!numbers || numbers.some(Number.isNaN)) return 'error';
  if (test === 'Subset') return numbers.every((number) => number === constant || number === 2);
  const [number] = numbers;
  if (numbers.length > 1) return 'error';
  return { EQ: number === constant, LT: number < constant, GE: number >= constant }[test];
}
