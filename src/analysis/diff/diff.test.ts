import { Engine } from '../../engine/engine.js';
import {
  exclusivePrivileges,
  historyXml,
  quota,
  separation,
} from '../../history/testing/policies.js';
import { parsePolicy } from '../../policy/policy.js';
import { policyXml, SITE, type RuleSketch } from '../../policy/testing/policy-xml.js';
import { diffPolicies } from './diff.js';

const STAFF = { id: 'staff', roles: ['staff'], target: '/staff', actions: ['GET', 'HEAD'] };
const xml = (rule: Partial<RuleSketch> = {}, sections = {}) =>
  policyXml([{ ...STAFF, ...rule }], sections);
const plugIns = { operators: { odd: () => false } };
const diff = (before: string, after: string, limit?: number) =>
  diffPolicies(parsePolicy(before, plugIns), parsePolicy(after, plugIns), { maxSteps: limit });
const kindsOf = (before: string, after: string) =>
  Object.entries(diff(before, after)).flatMap(([kind, entries]) =>
    entries.length > 0 ? kind : [],
  );
const sentences = (before: string, after: string) =>
  Object.values(diff(before, after)).flatMap((entries) => entries.map((at) => at.description));
const role = (value: string) => `<Role Type="eduPersonAffiliation" Value="${value}"/>`;

describe('access', () => {
  test.each([
    [
      'an Exclude',
      xml({ except: ['/staff/pay'] }),
      `staff lose GET and HEAD on ${SITE}/staff/pay [`,
    ],
    [
      'a wider target',
      xml({ target: '/' }),
      `staff gain GET and HEAD on ${SITE}/ (except ${SITE}/staff) [`,
    ],
    ['a wildcard host', xml({ target: 'https://*/staff' }), 'on https://*/staff ['],
    ['no roles', xml({ roles: [] }), 'the public gains GET and HEAD'],
    [
      'a hierarchy edge',
      xml().replace('<SubRole Value="staff"/>', ''),
      'faculty lose GET and HEAD',
    ],
    [
      'a bare type',
      xml().replace(' Value="staff"/></RoleList>', '/></RoleList>'),
      'any eduPersonAffiliation gain',
    ],
  ])('%s is one sentence', (_, after, sentence) => {
    expect(sentences(xml(), after)).toEqual([expect.stringContaining(sentence)]);
  });

  test('an edge that no rule feels is no change', () => {
    const after = xml().replace('"student"><SubRole Value="member"/>', '"student">');
    expect(kindsOf(xml(), after)).toEqual([]);
  });

  test('a static exclusion costs those who hold both roles', () => {
    const MSoDPolicySet = `<StaticExclusion>${role('staff')}${role('student')}</StaticExclusion>`;
    const { lost, separations } = diff(xml(), xml({}, { MSoDPolicySet }));
    expect(lost[0].example.roles).toEqual([
      'eduPersonAffiliation=staff',
      'eduPersonAffiliation=student',
    ]);
    expect(separations).toMatchObject([{ change: 'gained' }]);
  });

  test('an Exclude that another rule fills still stops the folder being deleted', () => {
    const rule = { ...STAFF, actions: ['DELETE'] };
    const filler = { ...rule, id: 'filler', target: '/staff/*' };
    const after = policyXml([{ ...rule, except: ['/staff/pay'] }, filler]);
    expect(diff(policyXml([rule]), after).lost).toMatchObject([
      { example: { target: `${SITE}/staff`, recursive: true } },
    ]);
  });

  const claims = separation('claim=!,year=2027', exclusivePrivileges([0, 1]));
  test.each([
    ['a counter', (roles) => xml({ ...quota('/staff', 'seats[id(S),room(E)]', 5), roles })],
    ['a separation', (roles) => historyXml([{ ...STAFF, roles }, { target: '/pay' }], claims)],
  ])('an example gives the names that %s needs', async (_what, policyFor) => {
    const texts = [policyFor(['faculty']), policyFor(['staff'])];
    const { subject: user, env, ...example } = diff(texts[0], texts[1]).gained[0].example;
    const request = { ...example, subject: { user }, environment: env } as never;
    const answers = texts.map((text) => new Engine({ policy: parsePolicy(text) }).explain(request));
    expect(await Promise.all(answers)).toMatchObject([
      { reason: 'missing-role' },
      { reason: 'granted' },
    ]);
  });

  test('past the limit it is undecided', () => {
    const { undecided } = diff(xml(), xml({ target: '/a/b' }), 100);
    expect(undecided[0].description).toContain('limit of 100 steps');
  });
});

describe('conditions', () => {
  const tag = (name: string, ...parts: string[]) => `<${name}>${parts.join('')}</${name}>`;
  const env = (name: string, type: string) => `<Environment Parameter="${name}" Type="${type}"/>`;
  const constant = (type: string, value: unknown) => `<Constant Type="${type}" Value="${value}"/>`;
  const on = (name: string, type: string) => (test: string, value: unknown) =>
    tag(test, env(name, type), constant(type, value));
  const [n, m, real] = [on('n', 'Integer'), on('m', 'Integer'), on('r', 'Real')];
  const [time, text] = [on('time', 'Time'), on('s', 'String')];
  const during = (period: string) => tag('EQ', env('time', 'Time'), constant('TimePeriod', period));
  const odd = (name: string) => `<Operator Name="odd">${env(name, 'String')}</Operator>`;
  const [a, b] = [env('a', 'String'), env('b', 'String')];

  test.each([
    ['AND reordered', tag('AND', n('GT', 1), odd('s')), tag('AND', odd('s'), n('GT', 1)), []],
    [
      'OR reordered on one value',
      tag('OR', n('EQ', 1), n('EQ', 2)),
      tag('OR', n('EQ', 2), n('EQ', 1)),
      [],
    ],
    [
      'OR reordered on two',
      tag('OR', n('EQ', 1), m('EQ', 2)),
      tag('OR', m('EQ', 2), n('EQ', 1)),
      ['gained', 'lost'],
    ],
    ['operands swapped', tag('GT', a, b), tag('LT', b, a), []],
    ['an integer bound restated', n('GT', 4), n('GE', 5), []],
    ['a real bound moved', real('GT', 4), real('GE', 5), ['lost']],
    ['a limit raised', n('LE', 5000), n('LE', 5001), ['gained']],
    ['another text', text('EQ', 'x'), text('EQ', 'y'), ['gained', 'lost']],
    ['a later start', time('GE', '*-*-*T9:00'), time('GE', '*-*-*T9:30'), ['lost']],
    ['a later end', time('LT', '2030-01-01'), time('LT', '2031-01-01'), ['gained']],
    ['Saturdays too', during('DaysOfWeek=0111110'), during('DaysOfWeek=0111111'), ['gained']],
    ['hours restated', during('TimeOfDay=T000000/T170000'), time('LT', '*-*-*T17:00'), []],
    [
      'another month',
      during('MonthsOfYear=000001000000'),
      during('MonthsOfYear=000000100000'),
      ['gained', 'lost'],
    ],
    [
      'a wider network',
      text('Subordinate', '10.0.0.0/24'),
      text('Subordinate', '10.0.0.0/16'),
      ['gained', 'undecided'],
    ],
    ['a plug-in on another value', odd('s'), odd('t'), ['undecided']],
  ])('%s', (_, before, after, kinds) => {
    expect(kindsOf(xml({ condition: before }), xml({ condition: after }))).toEqual(kinds);
  });

  test('a new time zone moves the hours', () => {
    const before = xml({ condition: time('GE', '*-*-*T9:00') });
    const after = before.replace('OID="test"', 'OID="test" TimeZone="Asia/Tokyo"');
    expect(kindsOf(before, after)).toEqual(['gained', 'lost']);
  });
});

describe('trust', () => {
  const assign = (roles: string, terms = '') =>
    `<RoleAssignment><SubjectDomain ID="anyone"/><RoleList>${roles}</RoleList><SOA ID="home"/>${terms}</RoleAssignment>`;
  const staff = (terms = '') => assign(role('staff'), terms);
  const valid = (limit: string) => staff(`<Validity>${limit}</Validity>`);
  const halves = valid('<Absolute End="2030-01-01"/>') + valid('<Absolute Start="2030-01-01"/>');

  test.each([
    ['a junior spelt out', staff(), staff() + assign(role('member')), []],
    ['a period in two halves', staff(), halves, []],
    ['a year as months', valid('<Age Time="+01"/>'), valid('<Age Time="+00-12"/>'), []],
    ['a senior role', staff(), assign(role('faculty')), ['gained']],
    ['deeper delegation', staff(), staff('<Delegate Depth="2"/>'), ['gained']],
    ['an end', staff(), valid('<Absolute End="2030-01-01"/>'), ['lost']],
    ['a shorter life', valid('<Maximum Time="+02"/>'), valid('<Maximum Time="+01"/>'), ['lost']],
    ['a least life', staff(), valid('<Minimum Time="+01"/>'), ['lost']],
  ])('%s', (_, before, after, changes) => {
    const [old, current] = [before, after].map((RoleAssignmentPolicy) =>
      xml({}, { RoleAssignmentPolicy }),
    );
    expect(diff(old, current).trust.map(({ change }) => change)).toEqual(changes);
  });

  test.each([
    [
      'subjects',
      xml().replace('LDAPDN=""', 'LDAPDN="c=GB"'),
      '(for example, to a user without a DN)',
    ],
    ['an OID', xml().replace('5923.1.1.1.1', '5923.9'), 'OID of role type eduPersonAffiliation'],
    [
      'a repository',
      xml({}, { RepositoryPolicy: '<Repository URL="ldap://a.example/"/>' }),
      'now consulted',
    ],
  ])('a change of %s', (_, after, sentence) => {
    expect(sentences(xml(), after)).toEqual([expect.stringContaining(sentence)]);
  });

  const SOAPolicy = '<SOASpec ID="home" LDAPDN="cn=SOA,c=GB"/>';

  test.each([
    [0, []],
    [1, ['gained']],
  ])('joining two subject domains, with a depth of %i', (depth, changes) => {
    const over = (...domains: string[][]) => {
      const include = (name: string) => `<Include LDAPDN="o=${name},c=GB"/>`;
      const SubjectPolicy = domains
        .map(
          (names, n) =>
            `<SubjectDomainSpec ID="d${n}">${names.map(include).join('')}</SubjectDomainSpec>`,
        )
        .join('');
      const RoleAssignmentPolicy = domains
        .map((_, n) => staff(`<Delegate Depth="${depth}"/>`).replace('anyone', `d${n}`))
        .join('');
      return xml({}, { SubjectPolicy, RoleAssignmentPolicy, SOAPolicy });
    };
    const { trust } = diff(over(['A'], ['B']), over(['A', 'B']));
    expect(trust.map(({ change }) => change)).toEqual(changes);
  });

  test('a new time zone moves the hours in certificates', () => {
    const before = xml({}, { SOAPolicy });
    const after = before.replace('OID="test"', 'OID="test" TimeZone="Asia/Tokyo"');
    expect(sentences(before, after)).toEqual([expect.stringContaining('read in Asia/Tokyo')]);
  });
});

describe('history', () => {
  const add = (amount: number) =>
    `<Obligation ObligationId="urn:permis:obligation:add"><AttributeAssignment AttributeId="hits[id(S)]">${amount}</AttributeAssignment></Obligation>`;
  const counting = { ...STAFF, obligations: add(1) };
  const privilege = (action: string) =>
    `<Privilege><TargetDomain ID="domain-0"/><AllowedAction ID="${action}"/></Privilege>`;
  const separated = (first: string, second: string) =>
    xml(
      {},
      {
        MSoDPolicySet: `<MSoDPolicy ID="pair"><MMEP ForbiddenCardinality="2">${privilege(first)}${privilege(second)}</MMEP></MSoDPolicy>`,
      },
    );
  const pair = separated('PUT', 'POST');

  test.each([
    ['a renamed rule', xml({ ...counting, id: 'other' }), []],
    ['a redundant rule without it', policyXml([counting, { ...STAFF, id: 'plain' }]), []],
    ['another amount', xml({ obligations: add(2) }), ['obligations']],
    ['its removal', xml(), ['obligations']],
    [
      'a duplicate, which counts twice',
      policyXml([counting, { ...counting, id: 'twin' }]),
      ['undecided'],
    ],
    ['another OID', xml(counting).replace('OID="test"', 'OID="new"'), ['separations']],
  ])('an obligation, and %s', (_, after, kinds) => {
    expect(kindsOf(xml(counting), after)).toEqual(kinds);
  });

  test.each([
    ['reordering', separated('POST', 'PUT'), []],
    ['a new ID', pair.replace('"pair"', '"couple"'), ['history-reset']],
    ['a new domain ID', pair.replaceAll('domain-0', 'pages'), ['history-reset']],
    ['another privilege', separated('PUT', 'DELETE'), ['changed']],
    ['its removal', xml(), ['lost']],
  ])('a separation, and %s', (_, after, changes) => {
    expect(diff(pair, after).separations.map(({ change }) => change)).toEqual(changes);
  });
});

describe('what history keeps', () => {
  test.each([
    ['hits[id(S),date(E)]', ['separations']],
    ['hits[id(S)]', []],
  ])('a new time zone, and the counter %s', (name, kinds) => {
    const before = xml(quota('/staff', name, 5));
    const after = before.replace('OID="test"', 'OID="test" TimeZone="Asia/Tokyo"');
    expect(kindsOf(before, after)).toEqual(kinds);
  });

  const MSoDPolicySet = `<MSoDPolicy ID="pair"><MMER ForbiddenCardinality="2">${role('staff')}${role('student')}</MMER></MSoDPolicy>`;
  const granting = (...lists: string[][]) =>
    policyXml(
      lists.map((roles, n) => ({ ...STAFF, id: `r${n}`, roles })),
      { MSoDPolicySet },
    );

  // Each pair gives the same access, since faculty are staff and staff are members.
  test.each([
    ['a rule that frees a senior role', [['staff']], [['staff'], ['faculty']], ['undecided']],
    ['dropping that rule', [['staff'], ['faculty']], [['staff']], ['undecided']],
    ['leaving out an inherited role', [['faculty', 'staff']], [['faculty']], ['undecided']],
    ['a rule beside one that lists no such role', [['member']], [['member'], ['staff']], []],
    ['a narrower rule on the same role', [['staff']], [['staff'], ['staff', 'faculty']], []],
  ])('separated roles, and %s', (_, before, after, kinds) => {
    expect(kindsOf(granting(...before), granting(...after))).toEqual(kinds);
  });
});

describe('in a combination', () => {
  const withDomain = (path: string) =>
    xml().replace(
      '</TargetPolicy>',
      `<TargetDomainSpec ID="spare"><Include URL="${SITE}${path}"/></TargetDomainSpec>$&`,
    );
  const combined = (before: string, after: string) =>
    diffPolicies(parsePolicy(before), parsePolicy(after), { isCombined: true });

  test('a domain that no rule uses still shuts the other points out', () => {
    expect(kindsOf(withDomain('/secret'), xml())).toEqual([]);
    expect(combined(withDomain('/secret'), xml()).undecided).toEqual([
      { description: expect.stringContaining(`${SITE}/secret: this policy no longer denies`) },
    ]);
  });

  test('one inside another changes nothing', () => {
    expect(combined(xml(), withDomain('/staff/pay')).undecided).toEqual([]);
  });
});
