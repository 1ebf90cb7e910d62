import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseDn } from '../names/parse-dn.js';
import { runs } from '../text/testing/runs.js';
import { accessCheck } from './access-check.js';
import { checkAzManStore } from './read-store.js';
import { checkSidFile } from './sids.js';
import { application, az, scope, sid, storeXml } from './testing/store-xml.js';

const ME = sid(1);

const group = (name, children = {}, type = 'Basic') =>
  az('ApplicationGroup', name, children, `GroupType="${type}"`);
const readers = (children) => az('Role', 'readers', { OperationLink: 'GET', ...children });
const mine = (children) => az('Role', 'mine', { Member: ME, ...children });
const viaGroup = readers({ AppMemberLink: 'a' });
const QUERY = group('query', { LdapQuery: '(cn=*)' }, 'LdapQuery');

function outcomeOf(xml, { operation = 'GET', path = '', recursive = false } = {}) {
  const app = checkAzManStore(xml).store.applications.get('app');
  const segments = path.split('/').slice(1);
  return accessCheck(app, [ME], operation, { segments, recursive }).outcome;
}
const storeOf = (...parts) => storeXml(application('App', ...parts));

test.each([
  ['a member', 'permit', [readers({ Member: ME })]],
  ['someone else', 'deny', [readers({ Member: sid(2) })]],
  ['another operation', 'deny', [mine({ OperationLink: 'POST' })]],
  [
    'tasks in a circle',
    'permit',
    [
      mine({ TaskLink: 'a' }),
      az('Task', 'a', { TaskLink: 'b' }),
      az('Task', 'b', { TaskLink: 'a', OperationLink: 'GET' }),
    ],
  ],
  [
    'a script on the way',
    'deny',
    [
      mine({ TaskLink: 'a' }),
      az('Task', 'a', { TaskLink: 'b', BizRule: 'x' }),
      az('Task', 'b', { OperationLink: 'GET' }),
    ],
  ],
  [
    'an imported script',
    'deny',
    [
      mine({ TaskLink: 'a' }),
      az('Task', 'a', { OperationLink: 'GET' }, 'BizRuleImportedPath="a.js"'),
    ],
  ],
  [
    'an empty script path',
    'permit',
    [mine({ TaskLink: 'a' }), az('Task', 'a', { OperationLink: 'GET' }, 'BizRuleImportedPath=""')],
  ],
  [
    'groups in a circle',
    'permit',
    [viaGroup, group('a', { AppMemberLink: 'b' }), group('b', { AppMemberLink: 'a', Member: ME })],
  ],
  ['an empty circle', 'deny', [viaGroup, group('a', { AppMemberLink: 'a' })]],
  ['a non-member', 'deny', [viaGroup, group('a', { Member: ME, NonMember: ME.toLowerCase() })]],
  [
    'a group that excludes itself',
    'deny',
    [viaGroup, group('a', { Member: ME, AppNonMemberLink: 'a' })],
  ],
  [
    'an exemption from an exclusion',
    'permit',
    [
      viaGroup,
      group('a', { Member: ME, AppNonMemberLink: 'b' }),
      group('b', { Member: ME, AppNonMemberLink: 'c' }),
      group('c', { Member: ME }),
    ],
  ],
  ['a query as member', 'deny', [readers({ AppMemberLink: 'query' }), QUERY]],
  [
    'a query below a non-member',
    'deny',
    [
      viaGroup,
      group('a', { Member: ME, AppNonMemberLink: 'b' }),
      group('b', { AppMemberLink: 'query' }),
      QUERY,
    ],
  ],
])('%s: %s', (_name, outcome, parts) => {
  expect(outcomeOf(storeOf(...parts))).toBe(outcome);
});

test.each([
  ['/docs/a', false, 'permit'],
  ['/docsa', false, 'deny'],
  ['/DOCS', false, 'deny'],
  ['/docs/secret/a', false, 'deny'],
  ['/docs/SECRET/a', false, 'deny'],
  ['/docs', true, 'deny'],
  ['/docs/a', true, 'permit'],
])('the scope of %s (recursive: %s): %s', (path, recursive, outcome) => {
  const xml = storeOf(scope('/docs', readers({ Member: ME })), scope('/docs/secret'));
  expect(outcomeOf(xml, { path, recursive })).toBe(outcome);
});

test.each([
  ['error', 'broken-link', 'AppMemberLink', viaGroup],
  ['error', 'invalid-value', 'Member', readers({ Member: 'ann' })],
  ['error', 'unknown-element', 'Nonmember', group('a', { Nonmember: ME })],
  ['error', 'duplicate', 'AzOperation', az('Operation', 'get')],
  ['warning', 'script-not-run', 'AzApplicationGroup', QUERY],
  ['warning', 'unreachable-scope', 'AzScope', scope('Sales')],
])('%s %s is placed at <%s>', (severity, code, element, xml) => {
  const { store, findings } = checkAzManStore(storeOf(xml));
  const column = xml.indexOf(`<${element}`) + 1;
  expect(findings[0]).toMatchObject({ severity, code, line: 3, column });
  expect(store === undefined).toBe(severity === 'error');
});

test('reads UTF-16 as Windows saves it', () => {
  const xml = `\uFEFF<?xml version="1.0" encoding="UTF-16"?>\r\n${storeOf(readers({ Member: ME }))}`;
  expect(outcomeOf(Buffer.from(xml, 'utf16le'))).toBe('permit');
});

test('grants only what holds whatever the scripts would say, and all of it if there are none', () => {
  const links = fc.uniqueArray(fc.nat(5), { maxLength: 2 });
  const rarely = fc.nat(4).map((value) => value === 0);
  const sketch = fc.record({
    member: fc.boolean(),
    barred: rarely,
    dynamic: rarely,
    inner: links,
    outer: links,
  });
  const property = fc.property(fc.array(sketch, { minLength: 6, maxLength: 6 }), (given) => {
    // Links lead only forwards, so that plain recursion can be the judge.
    const later = (list, index) => list.filter((other) => other > index);
    const groups = given.map(({ member, barred, dynamic, inner, outer }, index) =>
      group(
        `${index}`,
        {
          Member: member ? ME : [],
          NonMember: barred ? ME : [],
          AppMemberLink: later(inner, index),
          AppNonMemberLink: later(outer, index),
        },
        dynamic ? 'Bizrule' : 'Basic',
      ),
    );
    const isIn = (index, scripts) => {
      const { member, barred, dynamic, inner, outer } = given[index];
      const inAny = (list) => later(list, index).some((other) => isIn(other, scripts));
      return dynamic
        ? Boolean(scripts & (1 << index))
        : (member || inAny(inner)) && !barred && !inAny(outer);
    };
    const always = Array.from({ length: 64 }, (_, scripts) => isIn(0, scripts)).every(Boolean);
    const granted = outcomeOf(storeOf(readers({ AppMemberLink: '0' }), ...groups)) === 'permit';
    return given.some(({ dynamic }) => dynamic) ? !granted || always : granted === always;
  });
  fc.assert(property, runs(300));
});

test('the links followed are counted over the whole store', () => {
  const circle = Array.from({ length: 1600 }, (_, n) => [
    az('Task', `${n}`, { TaskLink: (n + 1) % 1600 }),
    az('Role', `role ${n}`, { TaskLink: n }),
  ]).flat();
  const [first, second] = [application('A', ...circle), application('B', ...circle)];
  expect(checkAzManStore(storeXml(first)).findings).toEqual([]);
  expect(checkAzManStore(storeXml(first, second))).toMatchObject({
    store: undefined,
    findings: [{ code: 'too-large' }],
  });
});

test.each([
  `${ME} ${sid(2)} cn=Ann,c=GB`,
  `${ME},${sid(2)},"CN=Ann, C=GB",\r\n`,
  `# staff\n${ME}\t/C=GB/CN=Ann\n${sid(2)};cn=Ann,c=GB # her group`,
])('reads the SID file %j', (text) => {
  expect(checkSidFile(text).sids.get(parseDn('cn=Ann,c=GB').key)).toEqual([ME, sid(2)]);
});

test.each([ME, 'cn=Ann', 'S-1-x cn=Ann', `${ME} Ann`, `${ME} cn=Ann\tc=GB`, `${ME},""`])(
  'refuses the SID line %j',
  (line) => {
    expect(checkSidFile(`\n${line}`)).toMatchObject({ sids: undefined, findings: [{ line: 2 }] });
  },
);
