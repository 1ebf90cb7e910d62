import { FixedOffsetZone, type Zone } from 'luxon';
import type { Findings } from '../../text/findings.js';
import { didYouMean, quote } from '../../text/phrases.js';
import { zoneNamed } from '../conditions/time.js';
import type { Declared, PolicyModel, Rule } from '../model.js';
import { attributeOf, select, valueOf, type XmlElement } from '../xml.js';
import { readAction, readRule, type AccessContext } from './access.js';
import { ArgumentIndex } from './arguments.js';
import { Declarations } from './declarations.js';
import { readDomain } from './domains.js';
import { readRoleType } from './roles.js';
import { readSeparation, readStaticExclusion } from './separations.js';
import { readAssignment, readAuthority } from './trust.js';

/** Each is an entry in the index, and one Target can make very many from a short text. */
const MAX_DOMAIN_ACTION_PAIRS = 1_000_000;

/** Builds the model from a tree that fits the grammar. It is unsound if errors were reported. */
export function readPolicyModel(
  root: XmlElement,
  { operators, handlers }: Pick<AccessContext, 'operators' | 'handlers'>,
  findings: Findings,
): PolicyModel {
  const zone = readZone(root, findings);
  const readSection = <T extends Declared>(
    section: string,
    kind: string,
    read: (element: XmlElement, order: number) => T | undefined,
  ): Declarations<T> => {
    const sections = select(root, section);
    const elements = sections.flatMap(({ children }) => children);
    const items = elements.flatMap((element, order) => read(element, order) ?? []);
    const isComplete = sections.length > 0 && !sections.some(({ isPruned }) => isPruned);
    return new Declarations(kind, findings, items, isComplete);
  };

  const subjectDomains = readSection('SubjectPolicy', 'subject domain', (spec) =>
    readDomain(spec, findings),
  );
  const roleTypes = readSection('RoleHierarchyPolicy', 'role type', (spec) =>
    readRoleType(spec, findings),
  );
  const authorities = readSection('SOAPolicy', 'SOA', (spec) => readAuthority(spec, findings));
  const assignments = readSection('RoleAssignmentPolicy', 'assignment', (element, order) =>
    readAssignment(element, order, { findings, zone, subjectDomains, roleTypes, authorities }),
  );
  const targetDomains = readSection('TargetPolicy', 'target domain', (spec) =>
    readDomain(spec, findings),
  );
  const actions = readSection('ActionPolicy', 'action', (element) =>
    readAction(element, targetDomains, findings),
  );
  const areActionsSound =
    actions.isComplete && !select(root, 'ActionPolicy', 'Action').some(({ isPruned }) => isPruned);
  const argumentIndex = areActionsSound ? new ArgumentIndex(actions.all()) : undefined;
  const rules = readSection('TargetAccessPolicy', 'rule', (element, order) =>
    readRule(element, order, {
      findings,
      zone,
      operators,
      handlers,
      roleTypes,
      targetDomains,
      actions,
      argumentIndex,
    }),
  );
  checkSize(rules.all(), findings);
  const declarations = { findings, roleTypes, targetDomains, actions };
  const separations = select(root, 'MSoDPolicySet', 'MSoDPolicy').map((element) =>
    readSeparation(element, declarations),
  );

  return {
    identifier: valueOf(root, 'OID') ?? '',
    zone,
    subjectDomains: subjectDomains.all(),
    roleTypes: roleTypes.all(),
    authorities: authorities.all(),
    assignments: assignments.all(),
    targetDomains: targetDomains.all(),
    actions: actions.all(),
    rules: rules.all(),
    separations: new Declarations('separation', findings, separations, true).all(),
    staticExclusions: select(root, 'MSoDPolicySet', 'StaticExclusion').map((element, order) =>
      readStaticExclusion(element, order, declarations),
    ),
    repositories: select(root, 'RepositoryPolicy', 'Repository').flatMap(
      (repository) => valueOf(repository, 'URL') ?? [],
    ),
  };
}

function checkSize(rules: readonly Rule[], findings: Findings): void {
  let pairs = 0;
  for (const { targets, at } of rules) {
    for (const { actions } of targets) pairs += actions === 'all' ? 1 : actions.length;
    if (pairs <= MAX_DOMAIN_ACTION_PAIRS) continue;
    const message = `the rules pair a domain with an action over ${MAX_DOMAIN_ACTION_PAIRS} times`;
    findings.error(at, 'too-large', message);
    return;
  }
}

function readZone(root: XmlElement, findings: Findings): Zone {
  const attribute = attributeOf(root, 'TimeZone');
  const zone = attribute && zoneNamed(attribute.value.trim());
  if (attribute && !zone) {
    const hint = didYouMean(attribute.value, Intl.supportedValuesOf('timeZone'));
    const message = `${quote(attribute.value)} is not an IANA time zone${hint}`;
    findings.error(attribute, 'unknown-time-zone', message);
  }
  return zone ?? FixedOffsetZone.utcInstance;
}
