import { policyXml, type RuleSketch } from '../../policy/testing/policy-xml.js';

/** As policyXml, with an MSoDPolicySet. Rule n's domain is `domain-n`. */
export function historyXml(rules: RuleSketch[], MSoDPolicySet = '', sections = {}) {
  return policyXml(rules, { ...sections, MSoDPolicySet });
}

export const counter = (name: string) => `<Environment Parameter="${name}" Type="Integer"/>`;

export const below = (name: string, limit: number) =>
  `<LT>${counter(name)}<Constant Type="Integer" Value="${limit}"/></LT>`;

/** `kind` is the end of a built-in ID, or a whole one. */
export function obligation(kind: string, values: Record<string, unknown>, chronicle = 'Before') {
  const id = kind.includes(':') ? kind : `urn:permis:obligation:${kind}`;
  const assignments = Object.entries(values).map(
    ([name, value]) => `<AttributeAssignment AttributeId="${name}">${value}</AttributeAssignment>`,
  );
  return `<Obligation ObligationId="${id}" FulfillOn="Permit" Chronicle="${chronicle}">${assignments.join('')}</Obligation>`;
}

export function quota(
  target: string,
  name: string,
  limit: number,
  chronicle = 'Before',
): RuleSketch {
  return {
    target,
    condition: below(name, limit),
    obligations: obligation('add', { [name]: 1 }, chronicle),
  };
}

export const step = (element: string, rule: number) =>
  `<${element}><TargetDomain ID="domain-${rule}"/></${element}>`;

export const exclusivePrivileges = (rules: number[], cardinality = 2) =>
  `<MMEP ForbiddenCardinality="${cardinality}">${rules.map((rule) => step('Privilege', rule)).join('')}</MMEP>`;

export const roleList = (...values: string[]) =>
  values.map((value) => `<Role Type="eduPersonAffiliation" Value="${value}"/>`).join('');

export const separation = (context: string, ...parts: string[]) =>
  `<MSoDPolicy ID="duties" ContextName="${context}">${parts.join('')}</MSoDPolicy>`;
