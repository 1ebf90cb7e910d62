import type { Findings } from '../../text/findings.js';
import { quote } from '../../text/phrases.js';
import { parseContext } from '../duties/context.js';
import type { MutualExclusion, Privilege, Separation, StaticExclusion } from '../duties/model.js';
import type { Action, Domain, RoleType } from '../model.js';
import { roleKey } from '../roles.js';
import { attributeOf, select, type XmlElement } from '../xml.js';
import { declared, readCount, type Declarations } from './declarations.js';
import { readRolePattern } from './roles.js';

export interface SeparationContext {
  readonly findings: Findings;
  readonly roleTypes: Declarations<RoleType>;
  readonly targetDomains: Declarations<Domain>;
  readonly actions: Declarations<Action>;
}

export function readSeparation(element: XmlElement, context: SeparationContext): Separation {
  const { findings } = context;
  const privileges = new Map<string, Privilege>();
  const exclusivePrivileges = select(element, 'MMEP').map((list) => {
    const listed = select(list, 'Privilege').map((each) => readPrivilege(each, context));
    for (const privilege of listed) if (privilege) privileges.set(privilege.key, privilege);
    return readExclusion(
      list,
      listed.map((privilege) => privilege?.key ?? ''),
      findings,
    );
  });
  const exclusiveRoles = select(element, 'MMER').map((list) =>
    readExclusion(list, readRoles(list, context), findings),
  );
  if (exclusivePrivileges.length + exclusiveRoles.length === 0 && !element.isPruned) {
    findings.error(element, 'missing-element', '<MSoDPolicy> needs an <MMEP> or an <MMER>');
  }
  const [firstStep, lastStep] = ['FirstStep', 'LastStep'].map((name) => {
    const [step] = select(element, name);
    return step && readPrivilege(step, context);
  });

  const [given, second] = ['ContextName', 'BusinessContext'].flatMap(
    (name) => attributeOf(element, name) ?? [],
  );
  if (second)
    findings.error(second, 'conflicting-attributes', 'this is another name for ContextName');
  const parts = parseContext(given?.value ?? '');
  if (given && !parts) {
    const message = `${quote(given.value)} is not a list of type=value, such as "claim=!"`;
    findings.error(given, 'invalid-value', message);
  }
  const listed = [...exclusivePrivileges, ...exclusiveRoles].flatMap(({ members }) => members);
  return {
    // History is kept under the ID, so a missing one is made from what survives reordering.
    ...declared(element, `#${[given?.value, ...listed.sort()].join(' ')}`),
    context: parts ?? [],
    firstStep,
    lastStep,
    privileges: [...privileges.values()],
    exclusivePrivileges,
    exclusiveRoles,
  };
}

export function readStaticExclusion(
  element: XmlElement,
  order: number,
  context: SeparationContext,
): StaticExclusion {
  const roles = [...new Set(readRoles(element, context))];
  return {
    ...declared(element, `#${order + 1}`),
    ...readExclusion(element, roles, context.findings),
  };
}

function readExclusion(list: XmlElement, members: string[], findings: Findings): MutualExclusion {
  const cardinality = readCount(list, 'ForbiddenCardinality', findings) ?? 2;
  if (!list.isPruned && (cardinality < 2 || cardinality > members.length)) {
    const message = `ForbiddenCardinality must be from 2 to the number listed, which is ${members.length}`;
    findings.error(list, 'invalid-number', message);
  }
  return { cardinality, members };
}

function readRoles(list: XmlElement, { roleTypes, findings }: SeparationContext): string[] {
  return select(list, 'Role').map((role) => {
    const { type = '', value = '' } = readRolePattern(role, roleTypes, findings);
    return roleKey(type, value);
  });
}

function readPrivilege(element: XmlElement, context: SeparationContext): Privilege | undefined {
  const [domain] = context.targetDomains.resolve(select(element, 'TargetDomain'));
  const listed = select(element, 'AllowedAction');
  const actions = context.actions.resolve(listed);
  const names = [...new Set(actions.map(({ name }) => name))].sort().join(',');
  const key = `${names || '*'} ${domain?.id ?? ''}`;
  return domain && { domain, actions: listed.length === 0 ? 'all' : actions, key };
}
