/** How often a child may appear: once, at most once, any number of times, or at least once. */
export type Occurs = '1' | '?' | '*' | '+';

export interface ElementShape {
  readonly required?: readonly string[];
  readonly optional?: readonly string[];
  readonly holdsText?: true;
  /** Order is free. A key `Name:Shape` gives an element another shape than that of its name. */
  readonly children?: Readonly<Record<string, Occurs>>;
}

export const ROOT_ELEMENT = 'X.509_PMI_RBAC_Policy';

export const COMPARISONS = ['EQ', 'GT', 'GE', 'LT', 'LE', 'Substrings', 'Subordinate'] as const;
export const SET_TESTS = ['Subset', 'Superset', 'NonNullIntersection'] as const;

const anyOf = (names: readonly string[]): Record<string, Occurs> =>
  Object.fromEntries(names.map((name) => [name, '*']));
const shapeFor = (names: readonly string[], shape: ElementShape): Record<string, ElementShape> =>
  Object.fromEntries(names.map((name) => [name, shape]));

const SUBTREE = ['LDAPDN', 'URL', 'Min', 'Max'];
const OPERANDS = anyOf(['Arg', 'Environment', 'Constant']);
const TESTS = anyOf(['AND', 'OR', 'NOT', 'PRESENT', 'Operator', ...COMPARISONS, ...SET_TESTS]);

/** Both dialects in one table. It checks each policy, and `schema/` is generated from it. */
export const GRAMMAR: Readonly<Record<string, ElementShape>> = {
  [ROOT_ELEMENT]: {
    required: ['OID'],
    optional: ['TimeZone'],
    children: {
      SubjectPolicy: '1',
      RoleHierarchyPolicy: '1',
      SOAPolicy: '1',
      RepositoryPolicy: '?',
      RoleAssignmentPolicy: '1',
      TargetPolicy: '1',
      ActionPolicy: '1',
      TargetAccessPolicy: '1',
      MSoDPolicySet: '?',
    },
  },
  ...shapeFor(['SubjectDomain', 'TargetDomain', 'SOA', 'AllowedAction'], { required: ['ID'] }),

  SubjectPolicy: { children: { SubjectDomainSpec: '*' } },
  SubjectDomainSpec: { required: ['ID'], children: { Include: '+', Exclude: '*' } },
  TargetPolicy: { children: { TargetDomainSpec: '*' } },
  TargetDomainSpec: {
    required: ['ID'],
    children: { Include: '+', Exclude: '*', ObjectClass: '*' },
  },
  Include: { optional: SUBTREE, children: { Exclude: '*' } },
  Exclude: { optional: SUBTREE },
  ObjectClass: { required: ['Name'] },

  RoleHierarchyPolicy: { children: { RoleSpec: '*' } },
  RoleSpec: { required: ['Type'], optional: ['OID'], children: { SupRole: '*' } },
  SupRole: { required: ['Value'], children: { SubRole: '*' } },
  SubRole: { required: ['Value'] },
  RoleList: { children: { Role: '*' } },
  Role: { optional: ['Type', 'Value'] },

  SOAPolicy: { children: { SOASpec: '*', 'SOA:SOASpec': '*' } },
  SOASpec: { required: ['ID'], optional: ['LDAPDN', 'URL'] },
  RepositoryPolicy: { children: { Repository: '*' } },
  Repository: { required: ['URL'] },

  RoleAssignmentPolicy: { children: { RoleAssignment: '*' } },
  RoleAssignment: {
    optional: ['ID'],
    children: {
      SubjectDomain: '1',
      RoleList: '?',
      Role: '*',
      Delegate: '?',
      SOA: '1',
      Validity: '?',
    },
  },
  Delegate: { optional: ['Depth'] },
  Validity: { children: { Absolute: '?', Age: '?', Maximum: '?', Minimum: '?' } },
  Absolute: { optional: ['Start', 'End'] },
  ...shapeFor(['Age', 'Maximum', 'Minimum'], { required: ['Time'] }),

  ActionPolicy: { children: { Action: '*' } },
  Action: {
    required: ['Name'],
    optional: ['ID', 'Args'],
    children: { Argument: '*', TargetDomain: '*' },
  },
  Argument: { required: ['Name', 'Type'] },

  TargetAccessPolicy: { children: { TargetAccess: '*' } },
  TargetAccess: {
    optional: ['ID'],
    children: { RoleList: '1', TargetList: '1', IF: '?', Obligations: '?' },
  },
  TargetList: { children: { Target: '+' } },
  Target: {
    optional: ['Actions'],
    children: { TargetDomain: '*', TargetName: '*', AllowedAction: '*' },
  },
  TargetName: { optional: ['LDAPDN', 'URL'] },

  ...shapeFor(['IF', 'AND', 'OR', 'NOT'], { children: TESTS }),
  ...shapeFor(['PRESENT', ...COMPARISONS], { children: OPERANDS }),
  ...shapeFor(SET_TESTS, { children: { ...OPERANDS, Set: '*' } }),
  Operator: { required: ['Name'], children: { ...OPERANDS, Set: '*' } },
  Set: { children: OPERANDS },
  Arg: { required: ['Name', 'Type'] },
  Environment: { required: ['Parameter', 'Type'] },
  Constant: { required: ['Type', 'Value'] },

  Obligations: { children: { Obligation: '*' } },
  Obligation: {
    required: ['ObligationId'],
    optional: ['FulfillOn', 'Chronicle'],
    children: { AttributeAssignment: '*' },
  },
  AttributeAssignment: {
    required: ['AttributeId'],
    optional: ['DataType'],
    holdsText: true,
    children: OPERANDS,
  },

  MSoDPolicySet: { children: { MSoDPolicy: '*', StaticExclusion: '*' } },
  MSoDPolicy: {
    optional: ['ID', 'ContextName', 'BusinessContext'],
    children: { FirstStep: '?', LastStep: '?', MMEP: '*', MMER: '*' },
  },
  ...shapeFor(['FirstStep', 'LastStep', 'Privilege'], {
    children: { TargetDomain: '1', AllowedAction: '*' },
  }),
  MMEP: { required: ['ForbiddenCardinality'], children: { Privilege: '+' } },
  MMER: { required: ['ForbiddenCardinality'], children: { 'Role:ListedRole': '+' } },
  StaticExclusion: {
    optional: ['ID', 'ForbiddenCardinality'],
    children: { 'Role:ListedRole': '+' },
  },
  ListedRole: { required: ['Type', 'Value'] },
};

export interface ChildRule {
  readonly name: string;
  readonly shape: string;
  readonly occurs: Occurs;
}

export function childRulesOf({ children = {} }: ElementShape): ChildRule[] {
  return Object.entries(children).map(([key, occurs]) => {
    const [name = key, shape = name] = key.split(':');
    return { name, shape, occurs };
  });
}
