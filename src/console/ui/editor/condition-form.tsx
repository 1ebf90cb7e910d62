import type { VNode } from 'preact';
import { Choice, Tick } from '../controls.js';
import {
  append,
  remove,
  rename,
  replace,
  setAttribute,
  wrap,
  type Edit,
  type Sketch,
} from './edits.js';
import { AttributeField, List, Pick, plainly, useEditing, type Options } from './fields.js';
import { DAYS, TESTS, testWords } from './sentences.js';
import { select, valueOf, type Element } from './tree.js';

export const TYPES = ['String', 'Integer', 'Real', 'Boolean', 'Time'];

const environment = (Parameter: string, Type: string): Sketch => [
  'Environment',
  { Parameter, Type },
];
const constant = (Value: string, Type: string): Sketch => ['Constant', { Type, Value }];

const COMPARISON: Sketch = ['EQ', {}, environment('subject', 'String'), constant('', 'String')];
const BLANKS: Readonly<Record<string, Sketch>> = {
  'Add days and hours': [
    'EQ',
    {},
    environment('time', 'Time'),
    constant('DaysOfWeek=0111110 TimeOfDay=T090000/T170000', 'TimePeriod'),
  ],
  'Add a network': [
    'Subordinate',
    {},
    environment('clientIp', 'String'),
    constant('192.0.2.0/24', 'String'),
  ],
  'Add a comparison': COMPARISON,
  'Add a group': ['OR', {}, COMPARISON, COMPARISON],
  'Add an exception': ['NOT', {}, COMPARISON],
};
const GROUPS: Options = [
  ['AND', 'All of these'],
  ['OR', 'Any of these'],
];
const SOURCES: Options = [
  ['Environment', 'A fact about the request'],
  ['Arg', "An action's argument"],
  ['Constant', 'A fixed value'],
];
const NAMED_BY: Readonly<Record<string, string>> = {
  Environment: 'Parameter',
  Arg: 'Name',
  Constant: 'Value',
};

/** `IF` and `NOT` hold one test, so several stand in an `AND` there. */
function testsIn(holder: Element | undefined): readonly Element[] {
  const [only, another] = holder?.children ?? [];
  return only?.name === 'AND' && !another ? only.children : (holder?.children ?? []);
}

function addTo(holder: Element, test: Sketch): Edit {
  const [only] = holder.children;
  if (!only) return append(holder, [], test);
  if (only.name === 'AND') return append(only, [], test);
  return (xml) => {
    const [opening, closing] = wrap(only, 'AND')(xml);
    const added = replace(
      only,
      test,
    )(xml).map(({ text }) => ({ start: only.end, end: only.end, text }));
    return [opening ?? [], added, closing ?? []].flat();
  };
}

export function addCondition(rule: Element, test: Sketch): Edit {
  const [holder] = select(rule, 'IF');
  return holder ? addTo(holder, test) : append(rule, ['IF'], test);
}

const addsBy = (add: (test: Sketch) => Edit): Record<string, Edit> =>
  Object.fromEntries(Object.entries(BLANKS).map(([text, test]) => [text, add(test)]));

export function Conditions({ rule }: { rule: Element }): VNode {
  const [holder] = select(rule, 'IF');
  const tests = testsIn(holder);
  return (
    <List
      legend="When: all of these must hold"
      empty="Always."
      boxed
      items={tests}
      adds={addsBy((test) => addCondition(rule, test))}
      removal={(test) => remove(holder && tests.length === 1 ? holder : test)}
    >
      {(test) => <Test of={test} />}
    </List>
  );
}

function Test({ of }: { of: Element }): VNode {
  const { change } = useEditing();
  const { name, children } = of;
  if (['AND', 'OR', 'NOT'].includes(name)) {
    const isNot = name === 'NOT';
    const adds = addsBy((test) => (isNot ? addTo(of, test) : append(of, [], test)));
    return (
      <>
        {!isNot && (
          <Choice
            label="Group"
            value={name}
            options={GROUPS}
            onChange={(to) => change(rename(of, to))}
          />
        )}
        <List
          legend={isNot ? 'Unless all of these hold' : 'Tests'}
          boxed
          items={isNot ? testsIn(of) : children}
          adds={adds}
        >
          {(test) => <Test of={test} />}
        </List>
      </>
    );
  }
  const [first, second] = children;
  if (!Object.hasOwn(TESTS, name) || !first) {
    return (
      <p>
        {testWords(of)} <small>Change this test in the XML.</small>
      </p>
    );
  }
  const period =
    valueOf(second, 'Type') === 'TimePeriod' && WEEKLY.exec(valueOf(second, 'Value') ?? '');
  if (period && second && name === 'EQ' && valueOf(first, 'Parameter') === 'time') {
    return <Weekly of={second} parts={period.slice(1)} />;
  }
  const isNetwork = name === 'Subordinate' && valueOf(first, 'Parameter') === 'clientIp';
  if (isNetwork && second?.name === 'Constant') {
    return (
      <AttributeField
        of={second}
        name="Value"
        label="From this network"
        hint="Such as 192.0.2.0/24"
      />
    );
  }
  const setTest = (to: string): void => {
    if (to === 'PRESENT') change(rename(of, to), ...children.slice(1).map(remove));
    else if (second) change(rename(of, to));
    else change(append(of, [], constant('', valueOf(first, 'Type') ?? 'String')), rename(of, to));
  };
  return (
    <>
      <Operand of={first} />
      <div class="row short">
        <Pick label="Test" value={name} options={Object.entries(TESTS)} onChange={setTest} />
      </div>
      {second && <Operand of={second} />}
    </>
  );
}

export function Operand({ of }: { of: Element }): VNode {
  const { change } = useEditing();
  const isFixed = of.name === 'Constant';
  const setSource = (to: string): void =>
    change(replace(of, [to, { [NAMED_BY[to] ?? '']: '', Type: valueOf(of, 'Type') }]));
  const hint = of.name === 'Environment' ? 'subject, time, a counter…' : undefined;
  return (
    <div class="row">
      <Pick label="Source" value={of.name} options={SOURCES} onChange={setSource} />
      <AttributeField
        of={of}
        name={NAMED_BY[of.name] ?? 'Value'}
        label={isFixed ? 'Value' : 'Name'}
        hint={hint}
      />
      <AttributeField
        of={of}
        name="Type"
        label="Type"
        options={plainly(isFixed ? [...TYPES, 'TimePeriod'] : TYPES)}
      />
    </div>
  );
}

const WEEKLY = /^DaysOfWeek=([01]{7}) TimeOfDay=T(\d{4})00\/T(\d{4})00$/;

function Weekly({ of, parts }: { of: Element; parts: string[] }): VNode {
  const { change } = useEditing();
  const set = (index: number, part: string): void => {
    const [days = '', from = '', until = ''] = parts.with(index, part);
    change(setAttribute(of, 'Value', `DaysOfWeek=${days} TimeOfDay=T${from}00/T${until}00`));
  };
  const bits = (parts[0] ?? '').split('');
  return (
    <>
      <fieldset class="ticks">
        <legend>Days</legend>
        {DAYS.map((day, index) => (
          <Tick
            key={day}
            checked={bits[index] === '1'}
            onChange={(isOn) => set(0, bits.with(index, isOn ? '1' : '0').join(''))}
          >
            {day}
          </Tick>
        ))}
      </fieldset>
      <div class="row short">
        {['From', 'Until'].map((label, index) => (
          <div key={label} class="field">
            <label>
              {label}{' '}
              <input
                type="time"
                value={parts[index + 1]?.replace(/\d\d/, '$&:')}
                onChange={({ currentTarget: { value } }) =>
                  value && set(index + 1, value.replace(':', ''))
                }
              />
            </label>
          </div>
        ))}
      </div>
    </>
  );
}
