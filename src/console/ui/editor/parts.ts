import type { VNode } from 'preact';
import { append, type Edit, type Sketch } from './edits.js';
import { ActionForm, AssignmentForm, AuthorityForm, DomainForm, RoleForm } from './forms.js';
import { declared, idOf, roleTypes, typeOf, unusedName, valuesOf } from './names.js';
import { firstOf, firstRole } from './references.js';
import { blankTarget, RuleForm } from './rule-form.js';
import * as say from './sentences.js';
import { exclusiveRoles, exclusiveSteps, SeparationForm } from './separation-form.js';
import { select, valueOf, type Element } from './tree.js';

/** One page of the editor: a list of like items. */
export interface Part {
  readonly name: string;
  readonly title: string;
  readonly intro: string;
  readonly items: (root: Element) => readonly Element[];
  readonly sentence: (item: Element, root: Element) => string;
  readonly Form: (props: { item: Element }) => VNode;
  /** By each button's text. `unused` turns a name into one that no item has. */
  readonly adds: (root: Element, unused: (name: string) => string) => Record<string, Edit>;
}

export function titleOf(item: Element): string {
  return valueOf(item, 'Value') ?? valueOf(item, 'Type') ?? idOf(item);
}

const domain = (name: string, ID: string, place: Sketch[1]): Sketch => [
  name,
  { ID },
  ['Include', place],
];

export const RULES: Part = {
  name: 'rules',
  title: 'Who may do what',
  intro: 'Rules only grant. A request that no rule grants is refused.',
  items: (root) => select(root, 'TargetAccessPolicy', 'TargetAccess'),
  sentence: say.ruleSentence,
  Form: RuleForm,
  adds: (root, unused) => ({
    'Add a rule': append(
      root,
      ['TargetAccessPolicy'],
      [
        'TargetAccess',
        { ID: unused('new rule') },
        ['RoleList', {}, firstRole(root)],
        ['TargetList', {}, blankTarget(root)],
      ],
    ),
  }),
};

export const PARTS: readonly Part[] = [
  {
    name: 'users',
    title: 'Where users are from',
    intro: 'Groups of users, by their place in a directory. Only these can be given roles.',
    items: (root) => declared(root, 'SubjectDomain'),
    sentence: say.domainSentence,
    Form: DomainForm,
    adds: (root, unused) => ({
      'Add a group of users': append(
        root,
        ['SubjectPolicy'],
        domain('SubjectDomainSpec', unused('new group'), { LDAPDN: '' }),
      ),
    }),
  },
  {
    name: 'authorities',
    title: 'Who may assign roles',
    intro: 'The identity providers and the signers of certificates whose word is taken.',
    items: (root) => declared(root, 'SOA'),
    sentence: (item) => `Known as ${say.placeOf(item)}.`,
    Form: AuthorityForm,
    adds: (root, unused) => ({
      'Add an authority': append(
        root,
        ['SOAPolicy'],
        ['SOASpec', { ID: unused('new authority'), URL: 'shib:' }],
      ),
    }),
  },
  {
    name: 'assignments',
    title: 'Which roles to whom',
    intro: 'A role counts only if one of these lets its issuer give it to that user.',
    items: (root) => select(root, 'RoleAssignmentPolicy', 'RoleAssignment'),
    sentence: say.assignmentSentence,
    Form: AssignmentForm,
    adds: (root, unused) => ({
      'Add an assignment': append(
        root,
        ['RoleAssignmentPolicy'],
        [
          'RoleAssignment',
          { ID: unused('new assignment') },
          firstOf(root, 'SubjectDomain'),
          ['RoleList', {}, firstRole(root)],
          firstOf(root, 'SOA'),
        ],
      ),
    }),
  },
  {
    name: 'roles',
    title: 'Roles',
    intro: 'Each role is a value of an attribute, and has all the rights of the roles below it.',
    items: (root) => roleTypes(root).flatMap((type) => [type, ...select(type, 'SupRole')]),
    sentence: (item, root) =>
      item.name === 'RoleSpec'
        ? 'An attribute that carries roles.'
        : say.roleSentence(item, typeOf(root, item)),
    Form: RoleForm,
    adds: (root, unused) => ({
      ...Object.fromEntries(
        roleTypes(root).map((type) => [
          `Add a role to ${titleOf(type)}`,
          append(type, [], ['SupRole', { Value: unusedName('new role', valuesOf(type)) }]),
        ]),
      ),
      'Add an attribute': append(
        root,
        ['RoleHierarchyPolicy'],
        ['RoleSpec', { Type: unused('newAttribute') }],
      ),
    }),
  },
  {
    name: 'resources',
    title: 'Resources',
    intro: 'The parts of your sites that rules speak of.',
    items: (root) => declared(root, 'TargetDomain'),
    sentence: say.domainSentence,
    Form: DomainForm,
    adds: (root, unused) => ({
      'Add a resource': append(
        root,
        ['TargetPolicy'],
        domain('TargetDomainSpec', unused('new resource'), { URL: '' }),
      ),
    }),
  },
  {
    name: 'actions',
    title: 'Actions',
    intro: 'What can be done to a resource. A method that is not here is always refused.',
    items: (root) => declared(root, 'AllowedAction'),
    sentence: say.actionSentence,
    Form: ActionForm,
    adds: (root, unused) => ({
      'Add an action': append(
        root,
        ['ActionPolicy'],
        ['Action', { ID: unused('new action'), Name: '' }],
      ),
    }),
  },
  RULES,
  {
    name: 'separations',
    title: 'Separation of duties',
    intro: 'What one user may not combine, even though rules grant each part.',
    items: (root) => select(root, 'MSoDPolicySet').flatMap(({ children }) => children),
    sentence: say.separationSentence,
    Form: SeparationForm,
    adds: (root, unused) => {
      const ID = unused('new separation');
      return {
        'Keep steps apart': append(
          root,
          ['MSoDPolicySet'],
          ['MSoDPolicy', { ID }, exclusiveSteps(root)],
        ),
        'Keep roles apart': append(
          root,
          ['MSoDPolicySet'],
          exclusiveRoles(root, 'StaticExclusion', ID),
        ),
      };
    },
  },
];

/** The innermost item that holds an offset. */
export function itemAt(root: Element, offset: number): { part: Part; index: number } | undefined {
  for (const part of PARTS) {
    const index = part
      .items(root)
      .findLastIndex(({ start, end }) => start <= offset && offset < end);
    if (index !== -1) return { part, index };
  }
  return undefined;
}
