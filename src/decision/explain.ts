import type { Name } from '../names/name.js';
import { describeCondition } from '../policy/conditions/describe.js';
import type { Condition } from '../policy/conditions/model.js';
import type { Action, Domain, Rule } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { appliesIn } from '../policy/rule-index.js';
import { didYouMean, listOf, quote } from '../text/phrases.js';
import { coverageOf, factsOf, readingsOfTarget, requirementsMetBy } from './decide.js';
import { testCondition, type Question } from './decide.js';
import { holds, type Facts } from './evaluate.js';

/** A rule that came near to granting, and what it lacked. */
export interface NearMiss {
  readonly rule: string;
  readonly line: number;
  readonly missingRoles: readonly string[];
  readonly lacking: string;
}

export interface Explanation {
  /** What stands in the way apart from any one rule. */
  readonly notes: readonly string[];
  /** The nearest first. */
  readonly nearMisses: readonly NearMiss[];
}

const MAX_NEAR_MISSES = 10;

/** Says why a question is denied. It scans the rules, so it is for people and not for traffic. */
export function explain(policy: Policy, question: Question): Explanation {
  for (const [index, target] of readingsOfTarget(question.target).entries()) {
    const covering = missesAmongCovering(policy, question, target);
    if (covering === 'granted') continue;
    const notes = notesOn(policy, question, target);
    if (index > 0) notes.unshift('the path must also be permitted without its ;parameters');
    const nearMisses = [...covering, ...missesAmongOthers(policy, question, target, covering)];
    return { notes, nearMisses: nearMisses.slice(0, MAX_NEAR_MISSES) };
  }
  return { notes: [], nearMisses: [] };
}

function missesAmongCovering(
  policy: Policy,
  question: Question,
  target: Name,
): NearMiss[] | 'granted' {
  const held = requirementsMetBy(question.roles);
  const misses = new Map<Rule, NearMiss>();
  for (const { action, bucket } of coverageOf(policy, question, target)) {
    for (const rule of bucket.all()) {
      const missingRoles = rule.roles.filter((role) => !held.has(role));
      const lacking =
        missingRoles.length > 0
          ? `needs ${listOf(missingRoles.map(describeRole), 'and')}`
          : conditionFault(policy, question, rule, action);
      if (lacking === undefined) return 'granted';
      misses.set(rule, { rule: rule.id, line: rule.at.line, missingRoles, lacking });
    }
  }
  return [...misses.values()].sort(
    (a, b) => a.missingRoles.length - b.missingRoles.length || a.line - b.line,
  );
}

function describeRole(role: string): string {
  return role.includes('=') ? role : `any ${role}`;
}

function conditionFault(
  policy: Policy,
  question: Question,
  rule: Rule,
  action: Action,
): string | undefined {
  const outcome = testCondition(policy, question, rule, action);
  if (outcome === true || !rule.condition) return undefined;
  if (outcome !== false) return `cannot be evaluated: ${outcome.message}`;
  const part = falsePart(rule.condition, factsOf(policy, question, action));
  return `needs ${describeCondition(part)}`;
}

function falsePart(condition: Condition, facts: Facts): Condition {
  const part = condition.kind === 'and' && condition.parts.find((each) => !holds(each, facts));
  return part ? falsePart(part, facts) : condition;
}

/** Rules that the subject meets and that reach the target, but for another action or an Exclude. */
function missesAmongOthers(
  { model, rules }: Policy,
  question: Question,
  target: Name,
  covering: readonly NearMiss[],
): NearMiss[] {
  const held = requirementsMetBy(question.roles);
  const holding = rules.targets.domainsOf(target, question);
  const excluding = new Set<Domain>(rules.targets.domainsExcluding(target));
  const listed = new Set(covering.map(({ rule }) => rule));

  return model.rules.flatMap(({ id, at, roles, targets }) => {
    if (listed.has(id) || !roles.every((role) => held.has(role))) return [];
    const allowed = targets
      .filter(({ domain }) => holding.has(domain))
      .flatMap(({ actions }) => (actions === 'all' ? [] : actions))
      .filter((action) => appliesIn(action, holding))
      .map(({ name }) => name);
    const excluded = targets.find(
      ({ domain, actions }) =>
        excluding.has(domain) &&
        (actions === 'all' || actions.some(({ name }) => name === question.action)),
    );
    const miss = { rule: id, line: at.line, missingRoles: [] };
    if (allowed.length > 0) {
      return { ...miss, lacking: `allows only ${listOf([...new Set(allowed)], 'and')} here` };
    }
    if (!excluded) return [];
    return { ...miss, lacking: `its domain ${quote(excluded.domain.id)} excludes the target` };
  });
}

function notesOn({ model, rules }: Policy, question: Question, target: Name): string[] {
  const notes: string[] = [];
  const { action } = question;
  const domains = rules.targets.domainsOf(target, question);
  const named = rules.actionsNamed(action);
  if (named.length === 0) {
    const names = model.actions.map(({ name }) => name);
    notes.push(`the policy declares no action ${quote(action)}${didYouMean(action, names)}`);
  } else if (!named.some((each) => appliesIn(each, domains))) {
    notes.push(`action ${quote(action)} is limited to target domains that do not hold the target`);
  }
  const holding = rules.targets.domainsOf(target, { ...question, recursive: false });
  if (holding.size === 0) notes.push('the target lies in no target domain');
  for (const { id } of [...holding].filter((domain) => !domains.has(domain))) {
    notes.push(`domain ${quote(id)} holds the target, but excludes something below it`);
  }
  return notes;
}
