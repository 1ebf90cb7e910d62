import { policyXml } from './policy-xml.js';
import { readsArgument, ROLE_TYPES, ROLE_VALUES } from './random-policy.js';
import type {
  ConditionSketch,
  IncludeSketch,
  PolicySketch,
  SubtreeSketch,
} from './random-policy.js';

function tag(name: string, attributes: object = {}, ...children: (string | string[])[]) {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const text = given.map(([key, value]) => ` ${key}="${value}"`).join('');
  return `<${name}${text}>${children.flat().join('')}</${name}>\n`;
}

export const dnText = (steps: string[]) => steps.toReversed().join(', ');

/** Writes a random policy in the dialect that it asks for. Its rules are `r0`, `r1` and so on. */
export function sketchXml(policy: PolicySketch) {
  const { isOldDialect, subjectDomains, targetDomains, actions } = policy;
  const domainTag = (n: number) => tag('TargetDomain', { ID: `t${n % targetDomains.length}` });
  const includeXml = ({ root, excludes }: IncludeSketch) => {
    const inner = excludes.map((exclude) => tag('Exclude', subtree(exclude))).join('');
    return isOldDialect
      ? tag('Include', subtree(root)) + inner
      : tag('Include', subtree(root), inner);
  };
  const targetXml = (target: PolicySketch['rules'][number]['targets'][number]) => {
    const ids = target.actions.map((n) => `a${n % actions.length}`);
    const domains = target.domains.map(domainTag);
    return isOldDialect
      ? tag('Target', { Actions: ids.join(',') || undefined }, domains)
      : tag(
          'Target',
          {},
          domains,
          ids.map((ID) => tag('AllowedAction', { ID })),
        );
  };

  const sections = {
    SubjectPolicy: subjectDomains.map((includes, n) =>
      tag('SubjectDomainSpec', { ID: `s${n}` }, includes.map(includeXml)),
    ),
    RoleHierarchyPolicy: ROLE_TYPES.map((type) => roleSpecXml(type, policy)),
    SOAPolicy: ['home.example', 'partner.example'].map((ID) =>
      tag('SOASpec', { ID, URL: `shib:${ID}` }),
    ),
    RoleAssignmentPolicy: policy.assignments.map(({ scope, subjects, roles }) => {
      const domain = tag('SubjectDomain', { ID: `s${subjects % subjectDomains.length}` });
      const given = isOldDialect ? roles.map(roleXml) : tag('RoleList', {}, roles.map(roleXml));
      return tag('RoleAssignment', {}, domain, given, tag('SOA', { ID: scope }));
    }),
    TargetPolicy: targetDomains.map(({ includes, classes }, n) => {
      const objectClasses = classes.map((Name) => tag('ObjectClass', { Name }));
      return tag('TargetDomainSpec', { ID: `t${n}` }, includes.map(includeXml), objectClasses);
    }),
    ActionPolicy: actions.map(({ name, hasArgument, domains }, n) => {
      const Args = hasArgument && isOldDialect ? 'arg' : undefined;
      const argument =
        hasArgument && !Args ? tag('Argument', { Name: 'arg', Type: 'Integer' }) : '';
      return tag('Action', { ID: `a${n}`, Name: name, Args }, argument, domains.map(domainTag));
    }),
    TargetAccessPolicy: policy.rules.map((rule, n) =>
      tag(
        'TargetAccess',
        { ID: `r${n}` },
        tag('RoleList', {}, rule.roles.map(roleXml)),
        tag('TargetList', {}, rule.targets.map(targetXml)),
        rule.condition
          ? tag('IF', {}, conditionXml(rule.condition, readsArgument(policy, rule)))
          : '',
      ),
    ),
    ...(policy.exclusions && { MSoDPolicySet: policy.exclusions.map(exclusionXml) }),
  };
  const joined = Object.entries(sections).map(([name, parts]) => [name, parts.join('')]);
  return policyXml([], Object.fromEntries(joined));
}

function roleXml(role?: { type: string; value?: string }) {
  return tag('Role', { Type: role?.type, Value: role?.value });
}

function exclusionXml(members: string[]) {
  const roles = members.map((member) => member.split('='));
  return tag(
    'StaticExclusion',
    {},
    roles.map(([type, value]) => roleXml({ type, value })),
  );
}

function roleSpecXml(type: string, { inheritance }: PolicySketch) {
  const juniorsOf = (value: string) =>
    inheritance
      .filter((edge) => edge.type === type && edge.senior === value)
      .map(({ junior }) => tag('SubRole', { Value: junior }));
  const seniors = ROLE_VALUES.map((Value) => tag('SupRole', { Value }, juniorsOf(Value)));
  return tag('RoleSpec', { Type: type }, seniors);
}

function subtree(root: SubtreeSketch) {
  const depths = {
    Min: root.min,
    Max: root.span === undefined ? undefined : (root.min ?? 0) + root.span,
  };
  if (root.kind === 'dn') return { LDAPDN: dnText(root.steps), ...depths };
  const ports = root.ports ? `:${root.ports.join('-')}` : '';
  return { URL: `${root.scheme}://${root.host}${ports}/${root.steps.join('/')}`, ...depths };
}

function conditionXml(condition: ConditionSketch, hasArgument: boolean): string {
  if ('parts' in condition) {
    return tag(
      condition.test,
      {},
      condition.parts.map((part) => conditionXml(part, hasArgument)),
    );
  }
  if ('part' in condition) return tag('NOT', {}, conditionXml(condition.part, hasArgument));
  const { test, variable, constant } = condition;
  const operand =
    variable === 'arg' && hasArgument
      ? tag('Arg', { Name: variable, Type: 'Integer' })
      : tag('Environment', { Parameter: variable === 'arg' ? 'x' : variable, Type: 'Integer' });
  const number = (Value: number) => tag('Constant', { Type: 'Integer', Value });
  if (test === 'PRESENT') return tag(test, {}, operand);
  return tag(
    test,
    {},
    operand,
    test === 'Subset' ? tag('Set', {}, number(constant), number(2)) : number(constant),
  );
}
