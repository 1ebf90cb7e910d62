import type { VNode } from 'preact';
import { TYPES } from './condition-form.js';
import { append, remove, setAttribute } from './edits.js';
import {
  AttributeField,
  Children,
  DeepField,
  List,
  More,
  NameField,
  Pick,
  plainly,
  useEditing,
  type Options,
} from './fields.js';
import { idNaming, roleNaming, typeNaming, typeOf, valuesOf } from './names.js';
import { firstOf, firstRole, Place, Reference, RoleChoice } from './references.js';
import { rolesIn } from './sentences.js';
import { select, valueOf, type Element } from './tree.js';

export function DomainForm({ item }: { item: Element }): VNode {
  const { root } = useEditing();
  const isUsers = item.name === 'SubjectDomainSpec';
  const hint = isUsers
    ? 'Such as o=Example,c=GB. Empty is everyone.'
    : 'Such as https://www.example.ac.uk/staff';
  return (
    <>
      <div class="row">
        <NameField naming={idNaming(root, isUsers ? 'SubjectDomain' : 'TargetDomain', item)} />
      </div>
      <Children
        legend="Covers"
        boxed
        of={item}
        add="Add a place"
        blank={['Include', isUsers ? { LDAPDN: 'o=Example,c=GB' } : { URL: '' }]}
        removal={(include) => (xml) =>
          [include, ...following(item, include)].flatMap((each) => remove(each)(xml))
        }
      >
        {(include) => <Include of={include} domain={item} hint={hint} />}
      </Children>
    </>
  );
}

/** In the old dialect, an `Exclude` follows its `Include`. */
function following({ children }: Element, include: Element): Element[] {
  const later = children.slice(children.indexOf(include) + 1);
  const next = later.findIndex(({ name }) => name === 'Include');
  return later.slice(0, next === -1 ? undefined : next).filter(({ name }) => name === 'Exclude');
}

function Include({ of, domain, hint }: { of: Element; domain: Element; hint: string }): VNode {
  const kind = valueOf(of, 'URL') === undefined ? 'LDAPDN' : 'URL';
  const add = append(of, [], ['Exclude', { [kind]: valueOf(of, kind) ?? '' }]);
  return (
    <>
      <Subtree of={of} label="This, and all below it" hint={hint} />
      <List
        legend="Except"
        items={[...of.children, ...following(domain, of)]}
        adds={{ 'Add an exception': add }}
      >
        {(exclude) => <Subtree of={exclude} label="Not this, nor below it" />}
      </List>
    </>
  );
}

function Subtree(props: Parameters<typeof Place>[0]): VNode {
  const { of } = props;
  return (
    <>
      <Place {...props} />
      <More summary="Depth" isUsed={(valueOf(of, 'Min') ?? valueOf(of, 'Max')) !== undefined}>
        <div class="row short">
          <AttributeField of={of} name="Min" label="Fewest levels below" optional />
          <AttributeField of={of} name="Max" label="Most levels below" optional />
        </div>
      </More>
    </>
  );
}

export function AuthorityForm({ item }: { item: Element }): VNode {
  const hint =
    "shib: and a scope or an identity provider's entity ID, or the DN that signs certificates";
  return (
    <>
      <div class="row">
        <NameField naming={idNaming(useEditing().root, 'SOA', item)} />
      </div>
      <Place of={item} label="Known as" hint={hint} />
    </>
  );
}

const DELEGATION: Options = [
  ['0', 'May not pass it on'],
  ['1', 'May pass it on by 1 step'],
  ...['2', '3', '4', '5'].map((steps) => [steps, `May pass it on by ${steps} steps`] as const),
  ['any', 'May pass it on without limit'],
];
const PERIOD = 'As +yy-mm-dd';

export function AssignmentForm({ item }: { item: Element }): VNode {
  const { root, change } = useEditing();
  const [[issuer], [users], [delegate]] = [
    select(item, 'SOA'),
    select(item, 'SubjectDomain'),
    select(item, 'Delegate'),
  ];
  const isBare = select(item, 'Role').length > 0;
  const setDepth = (choice: string): void => {
    const Depth = choice === 'any' ? undefined : choice;
    change(
      delegate ? setAttribute(delegate, 'Depth', Depth) : append(item, [], ['Delegate', { Depth }]),
    );
  };
  const depth = delegate ? (valueOf(delegate, 'Depth') ?? 'any') : '0';
  const isLimited = select(item, 'Validity').some(({ children }) => children.length > 0);
  return (
    <>
      <div class="row">
        <AttributeField of={item} name="ID" label="Name" optional />
        {issuer && <Reference of={issuer} label="Given by" />}
        {users && <Reference of={users} label="To users from" />}
      </div>
      <List
        legend="These roles, or any below them"
        items={rolesIn(item)}
        adds={{ 'Add a role': append(item, isBare ? [] : ['RoleList'], firstRole(root)) }}
      >
        {(role) => <RoleChoice of={role} widest="all" />}
      </List>
      <div class="row">
        <Pick label="The holder" value={depth} options={DELEGATION} onChange={setDepth} />
      </div>
      <More summary="Limits in time" isUsed={isLimited}>
        <div class="row">
          <DeepField
            of={item}
            path={['Validity', 'Absolute']}
            name="Start"
            label="From"
            hint="As 2027-01-04"
          />
          <DeepField
            of={item}
            path={['Validity', 'Absolute']}
            name="End"
            label="Until"
            hint="As 2027-06-30T23:59:59"
          />
        </div>
        <div class="row">
          <DeepField
            of={item}
            path={['Validity', 'Age']}
            name="Time"
            label="Issued within the last"
            hint={PERIOD}
          />
          <DeepField
            of={item}
            path={['Validity', 'Maximum']}
            name="Time"
            label="Ends within"
            hint={PERIOD}
          />
          <DeepField
            of={item}
            path={['Validity', 'Minimum']}
            name="Time"
            label="Lasts at least"
            hint={PERIOD}
          />
        </div>
      </More>
    </>
  );
}

export function RoleForm({ item }: { item: Element }): VNode {
  const { root } = useEditing();
  if (item.name === 'RoleSpec') {
    return (
      <div class="row">
        <NameField naming={typeNaming(root, item)} />
        <AttributeField
          of={item}
          name="OID"
          label="OID"
          optional
          hint="Needed for roles in certificates."
        />
      </div>
    );
  }
  const others = valuesOf(typeOf(root, item)).filter((value) => value !== valueOf(item, 'Value'));
  return (
    <>
      <div class="row">
        <NameField naming={roleNaming(root, item)} />
      </div>
      <Children
        legend="Has all the rights of"
        of={item}
        add="Add a role below it"
        blank={['SubRole', { Value: '' }]}
      >
        {(junior) => (
          <AttributeField of={junior} name="Value" label="Role" options={plainly(others)} />
        )}
      </Children>
    </>
  );
}

export function ActionForm({ item }: { item: Element }): VNode {
  const { root, change } = useEditing();
  const naming = idNaming(root, 'AllowedAction', item);
  // Rules know an action without an ID by its method, so it must keep that as its ID.
  const keepId = (): void => change(setAttribute(item, 'ID', naming.name));
  return (
    <>
      <div class="row">
        <NameField naming={naming} />
        {valueOf(item, 'ID') === undefined ? (
          <button onClick={keepId}>Change the method</button>
        ) : (
          <AttributeField of={item} name="Name" label="Method" hint="Such as GET or POST" />
        )}
        {valueOf(item, 'Args') !== undefined && (
          <AttributeField of={item} name="Args" label="Arguments" />
        )}
      </div>
      <Children
        legend="Arguments, which conditions may read"
        of={item}
        add="Add an argument"
        blank={['Argument', { Name: '', Type: 'String' }]}
      >
        {(argument) => (
          <div class="row">
            <AttributeField of={argument} name="Name" label="Name in the query" />
            <AttributeField of={argument} name="Type" label="Type" options={plainly(TYPES)} />
          </div>
        )}
      </Children>
      <Children
        legend="Applies only to"
        empty="Every resource."
        of={item}
        add="Add a resource"
        blank={firstOf(root, 'TargetDomain')}
      >
        {(domain) => <Reference of={domain} label="Resource" />}
      </Children>
    </>
  );
}
