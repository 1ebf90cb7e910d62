import type { VNode } from 'preact';
import { append, type Sketch } from './edits.js';
import { AttributeField, Children, List, useEditing } from './fields.js';
import { ActionTicks, firstRole, Reference, RoleChoice } from './references.js';
import { blankTarget } from './rule-form.js';
import { select, valueOf, type Element } from './tree.js';

const PAIR = { ForbiddenCardinality: '2' };

export const exclusiveSteps = (root: Element): Sketch => [
  'MMEP',
  PAIR,
  blankTarget(root, 'Privilege'),
  blankTarget(root, 'Privilege', 1),
];

export const exclusiveRoles = (root: Element, name: string, ID?: string): Sketch => [
  name,
  { ID, ...PAIR },
  firstRole(root),
  firstRole(root, 1),
];

export function SeparationForm({ item }: { item: Element }): VNode {
  const { root } = useEditing();
  const name = <AttributeField of={item} name="ID" label="Name" optional />;
  if (item.name === 'StaticExclusion') {
    return (
      <>
        <div class="row">{name}</div>
        <Exclusive list={item} />
      </>
    );
  }
  const context =
    valueOf(item, 'BusinessContext') === undefined ? 'ContextName' : 'BusinessContext';
  const adds = {
    'Add a list of steps': append(item, [], exclusiveSteps(root)),
    'Add a list of roles': append(item, [], exclusiveRoles(root, 'MMER')),
  };
  return (
    <>
      <div class="row">
        {name}
        <AttributeField
          of={item}
          name={context}
          label="Within"
          optional
          hint="Such as claim=! for each claim apart. Empty is everywhere."
        />
      </div>
      <p class="quiet">Changing its name, or a step, forgets who has done what so far.</p>
      <List
        legend="Kept apart"
        boxed
        items={item.children.filter((at) => at.name.startsWith('MME'))}
        adds={adds}
      >
        {(list) => <Exclusive list={list} />}
      </List>
      <Boundary of={item} name="FirstStep" legend="Tracking starts with" empty="Any step." />
      <Boundary of={item} name="LastStep" legend="Tracking ends with" empty="It does not end." />
    </>
  );
}

function Boundary({
  of,
  name,
  ...words
}: {
  of: Element;
  name: string;
  legend: string;
  empty: string;
}): VNode {
  const steps = select(of, name);
  const add = append(of, [], blankTarget(useEditing().root, name));
  return (
    <List {...words} boxed items={steps} adds={{ 'Choose a step': steps.length === 0 && add }}>
      {(step) => <Step of={step} />}
    </List>
  );
}

function Exclusive({ list }: { list: Element }): VNode {
  const { root } = useEditing();
  return (
    <>
      <div class="row short">
        <AttributeField of={list} name="ForbiddenCardinality" label="Nobody may combine" />
      </div>
      {list.name === 'MMEP' ? (
        <Children
          legend="Of these steps"
          boxed
          of={list}
          add="Add a step"
          blank={blankTarget(root, 'Privilege')}
        >
          {(step) => <Step of={step} />}
        </Children>
      ) : (
        <Children legend="Of these roles" of={list} add="Add a role" blank={firstRole(root)}>
          {(role) => <RoleChoice of={role} widest="one" />}
        </Children>
      )}
    </>
  );
}

function Step({ of }: { of: Element }): VNode {
  const [domain] = select(of, 'TargetDomain');
  return (
    <>
      <div class="row">{domain && <Reference of={domain} label="Resource" />}</div>
      <ActionTicks of={of} />
    </>
  );
}
