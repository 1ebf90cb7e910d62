import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Choice, Field } from '../controls.js';
import { addCondition, Conditions, Operand } from './condition-form.js';
import { append, setContent, type Edit, type Sketch } from './edits.js';
import { AttributeField, Children, List, More, useEditing, type Options } from './fields.js';
import { ActionTicks, firstOf, firstRole, Place, Reference, RoleChoice } from './references.js';
import { OBLIGATION, OBLIGATIONS } from './sentences.js';
import { select, type Element } from './tree.js';

export const blankTarget = (root: Element, name = 'Target', index = 0): Sketch => [
  name,
  {},
  firstOf(root, 'TargetDomain', index),
  firstOf(root, 'AllowedAction'),
];

export function RuleForm({ item }: { item: Element }): VNode {
  const { root } = useEditing();
  return (
    <>
      <div class="row">
        <AttributeField
          of={item}
          name="ID"
          label="Name"
          optional
          hint="Logs and tests know the rule by it."
        />
      </div>
      <Children
        legend="Who: a user with all of these roles"
        empty="No role is needed, so this rule is for anyone, even without logging in."
        of={item}
        path={['RoleList']}
        add="Add a role"
        blank={firstRole(root)}
      >
        {(role) => <RoleChoice of={role} widest="type" />}
      </Children>
      <Children
        legend="May do what"
        boxed
        of={item}
        path={['TargetList']}
        add="Add a permission"
        blank={blankTarget(root)}
      >
        {(target) => <Target of={target} />}
      </Children>
      <Conditions rule={item} />
      <More summary="Quotas and obligations" isUsed={select(item, 'Obligations').length > 0}>
        <Obligations rule={item} />
        <NewQuota rule={item} />
      </More>
    </>
  );
}

function Target({ of }: { of: Element }): VNode {
  const { root } = useEditing();
  const places = of.children.filter(({ name }) => name.startsWith('Target'));
  return (
    <>
      <List
        legend="Where"
        items={places}
        adds={{ 'Add a resource': append(of, [], firstOf(root, 'TargetDomain')) }}
      >
        {(place) =>
          place.name === 'TargetName' ? (
            <Place of={place} label="Resource" />
          ) : (
            <Reference of={place} label="Resource" />
          )
        }
      </List>
      <ActionTicks of={of} />
    </>
  );
}

const CHRONICLES: Options = [
  ['', 'Before forwarding'],
  ['With', 'Before, and undone if the origin fails'],
  ['After', 'Once the origin has succeeded'],
];

function Obligations({ rule }: { rule: Element }): VNode {
  const blank: Sketch = ['Obligation', { ObligationId: `${OBLIGATION}audit`, FulfillOn: 'Permit' }];
  return (
    <Children
      legend="When it grants"
      boxed
      of={rule}
      path={['Obligations']}
      add="Add an obligation"
      blank={blank}
    >
      {(duty) => (
        <>
          <div class="row">
            <AttributeField
              of={duty}
              name="ObligationId"
              label="The gateway"
              options={Object.entries(OBLIGATIONS)}
            />
            <AttributeField
              of={duty}
              name="Chronicle"
              label="At which moment"
              optional
              options={CHRONICLES}
            />
          </div>
          <Children
            legend="With"
            of={duty}
            add="Add a value"
            blank={['AttributeAssignment', { AttributeId: '' }]}
          >
            {(assignment) => <Assignment of={assignment} />}
          </Children>
        </>
      )}
    </Children>
  );
}

function Assignment({ of }: { of: Element }): VNode {
  const { change } = useEditing();
  const [operand] = of.children;
  // The document's text is read without its outer spaces, which would eat one as it was typed.
  const [typed, setTyped] = useState('');
  const type = (text: string): void => {
    setTyped(text);
    change(setContent(of, text));
  };
  return (
    <>
      <div class="row">
        <AttributeField of={of} name="AttributeId" label="Counter, header or field" />
        {!operand && (
          <Field label="Value" value={typed.trim() === of.text ? typed : of.text} onChange={type} />
        )}
      </div>
      {operand && <Operand of={operand} />}
    </>
  );
}

const QUOTA_KEYS: Options = [
  ['id(S),date(E)', 'Each user, each day'],
  ['id(S)', 'Each user, in all'],
  ['id(S),id(R)', 'Each user, on each page'],
  ['date(E)', 'All users together, each day'],
];

/** A quota is a condition on a counter, and an obligation to add to it. */
function quota(rule: Element, counter: string, limit: string): Edit[] {
  const Type = 'Integer';
  const test: Sketch = [
    'LT',
    {},
    ['Environment', { Parameter: counter, Type }],
    ['Constant', { Type, Value: limit }],
  ];
  const about = { ObligationId: `${OBLIGATION}add`, FulfillOn: 'Permit', Chronicle: 'With' };
  const duty: Sketch = [
    'Obligation',
    about,
    ['AttributeAssignment', { AttributeId: counter }, '1'],
  ];
  return [addCondition(rule, test), append(rule, ['Obligations'], duty)];
}

function NewQuota({ rule }: { rule: Element }): VNode {
  const { change } = useEditing();
  const [name, setName] = useState('requests');
  const [limit, setLimit] = useState('100');
  const [key, setKey] = useState('id(S),date(E)');
  return (
    <fieldset>
      <legend>A new quota</legend>
      <div class="row">
        <Field label="Most requests" type="number" value={limit} onChange={setLimit} />
        <Choice label="Counted for" value={key} options={QUOTA_KEYS} onChange={setKey} />
        <Field
          label="Counter"
          hint="Rules with the same counter share it."
          value={name}
          onChange={setName}
        />
      </div>
      <button onClick={() => change(...quota(rule, `${name}[${key}]`, limit))}>
        Add the quota
      </button>
    </fieldset>
  );
}
