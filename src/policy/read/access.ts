import type { Findings } from '../../text/findings.js';
import { quote } from '../../text/phrases.js';
import type { ValueType } from '../conditions/model.js';
import type { Action, Domain, RoleType, Rule, RuleTarget } from '../model.js';
import { roleKey } from '../roles.js';
import { attributeOf, select, valueOf, type XmlElement } from '../xml.js';
import type { ArgumentIndex } from './arguments.js';
import { readCondition } from './conditions.js';
import { commaList, declared, type Declarations } from './declarations.js';
import { readTargetName } from './domains.js';
import { readObligation, type ObligationsContext } from './obligations.js';
import { readValueType } from './operands.js';
import { readRolePattern } from './roles.js';

/** They are checked once for each of the rule's domains that holds the target. */
const MAX_ROLES_TOGETHER = 256;

export interface AccessContext extends Omit<ObligationsContext, 'scope'> {
  /** Undefined if the actions could not all be read. */
  readonly argumentIndex: ArgumentIndex | undefined;
  readonly roleTypes: Declarations<RoleType>;
  readonly targetDomains: Declarations<Domain>;
  readonly actions: Declarations<Action>;
}

export function readAction(
  element: XmlElement,
  targetDomains: Declarations<Domain>,
  findings: Findings,
): Action {
  const name = valueOf(element, 'Name') ?? '';
  const untyped = commaList(valueOf(element, 'Args') ?? '');
  const args = new Map<string, ValueType | undefined>(untyped.map((arg) => [arg, undefined]));
  for (const argument of select(element, 'Argument')) {
    const argumentName = valueOf(argument, 'Name') ?? '';
    if (args.get(argumentName) !== undefined) {
      findings.error(argument, 'duplicate-id', `argument ${quote(argumentName)} is declared twice`);
    }
    args.set(argumentName, readValueType(argument, findings));
  }
  const domains = targetDomains.resolve(select(element, 'TargetDomain'));
  return { ...declared(element, name), name, arguments: args, domains };
}

export function readRule(element: XmlElement, order: number, context: AccessContext): Rule {
  const { findings } = context;
  const roles = select(element, 'RoleList', 'Role').map((role) => {
    const { type = '', value } = readRolePattern(role, context.roleTypes, findings);
    if (role.attributes.length === 0 && !role.isPruned) {
      findings.error(role, 'missing-attribute', 'a <Role> in an access rule needs a Type');
    }
    return value === undefined ? type : roleKey(type, value);
  });
  if (roles.length > MAX_ROLES_TOGETHER) {
    findings.error(
      element,
      'too-large',
      `a rule may ask for at most ${MAX_ROLES_TOGETHER} roles together`,
    );
  }
  const earlierErrors = findings.errorCount;
  const targets = select(element, 'TargetList', 'Target').flatMap((target) =>
    readTarget(target, context),
  );

  const [test] = select(element, 'IF');
  const areTargetsSound = targets.length > 0 && findings.errorCount === earlierErrors;
  const duties = select(element, 'Obligations', 'Obligation');
  const scope =
    (test ?? duties[0]) && areTargetsSound ? context.argumentIndex?.scopeOf(targets) : undefined;
  const condition = test && readCondition(test, { ...context, scope });
  const obligations = duties.flatMap((duty) => readObligation(duty, { ...context, scope }) ?? []);
  const identity = declared(element, `#${order + 1}`);
  return { ...identity, order, roles: [...new Set(roles)], targets, condition, obligations };
}

function readTarget(target: XmlElement, context: AccessContext): RuleTarget[] {
  const { findings } = context;
  const references = select(target, 'TargetDomain');
  const names = select(target, 'TargetName');
  if (references.length + names.length === 0 && !target.isPruned) {
    findings.error(target, 'missing-element', '<Target> needs a <TargetDomain> or <TargetName>');
  }
  const domains = [
    ...context.targetDomains.resolve(references),
    ...names.flatMap((name) => readTargetName(name, findings) ?? []),
  ];
  const actions = readAllowedActions(target, context);
  return domains.map((domain) => ({ domain, actions }));
}

function readAllowedActions(
  target: XmlElement,
  { actions, findings }: AccessContext,
): RuleTarget['actions'] {
  const allowed = select(target, 'AllowedAction');
  const list = attributeOf(target, 'Actions');
  if (!list) return allowed.length === 0 ? 'all' : actions.resolve(allowed);
  const ids = commaList(list.value);
  if (ids.length === 0) {
    findings.error(list, 'invalid-value', 'Actions is empty; leave it out to allow every action');
  }
  return [...ids.flatMap((id) => actions.find(id, list) ?? []), ...actions.resolve(allowed)];
}
