import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { checkPolicy } from '../policy/policy.js';
import { SITE } from '../policy/testing/policy-xml.js';
import { runs } from '../text/testing/runs.js';
import { Fulfilment } from './fulfilment.js';
import { askerFor } from './testing/asker.js';
import { exclusivePrivileges, historyXml, roleList, separation, step } from './testing/policies.js';

const CONFLICT = 'separation-of-duties';
const STEPS = ['/submit', '/approve', '/pay'];
const RULES = [...STEPS.map((target) => ({ target })), { target: '/' }];
const SUBMIT_OR_APPROVE = exclusivePrivileges([0, 1]);

const under = (context: string, ...parts: string[]) =>
  askerFor(historyXml(RULES, separation(context, ...parts)));

describe('after Ada has submitted dept=cs,claim=7', () => {
  test.each([
    ['claim=!', 'ada', '/approve', 'claim=7', CONFLICT],
    ['claim=!', 'ada', '/submit', 'claim=7', 'granted'],
    ['claim=!', 'bob', '/approve', 'claim=7', 'granted'],
    ['claim=!', 'ada', '/approve', 'claim=8', 'granted'],
    ['claim=!', 'ada', '/other', undefined, 'granted'],
    ['claim=!', 'Ada', '/approve', 'claim=007', CONFLICT],
    ['claim=!', 'ada', '/APPROVE', 'claim=7.', CONFLICT],
    ['claim=!', 'ada', '/approve;x', 'claim=7', CONFLICT],
    ['claim=!', 'ada', '/approve', undefined, 'missing-context'],
    ['claim=!', 'ada', '/approve', 'order=7', 'missing-context'],
    ['claim=!', 'ada', '/approve', 'claim=8,claim=7', 'missing-context'],
    ['claim=!', {}, '/approve', 'claim=8', 'no-stable-subject'],
    ['claim=*', 'ada', '/approve', 'claim=8', CONFLICT],
    ['', 'ada', '/approve', undefined, CONFLICT],
    ['dept=!,claim=*', 'ada', '/approve', 'claim=8,dept=cs', CONFLICT],
    ['dept=!,claim=*', 'ada', '/approve', 'dept=law,claim=7', 'granted'],
    ['dept=cs,claim=!', 'ada', '/approve', 'dept=CS,claim=7', CONFLICT],
    ['dept=law,claim=!', 'ada', '/approve', 'dept=cs,claim=7', 'granted'],
  ])('under %j, %j asks for %s in %s: %s', async (scope, who, path, context, reason) => {
    const { ask } = await under(scope, SUBMIT_OR_APPROVE);

    expect(await ask('ada', '/submit', { context: 'dept=cs,claim=7' })).toBe('granted');
    expect(await ask(who, path, { context })).toBe(reason);
  });
});

test('logging in under only one of one’s names does not start afresh', async () => {
  const { ask } = await under('', SUBMIT_OR_APPROVE);
  await ask({ user: 'ada', dn: 'cn=Ada,o=Example' }, '/submit');

  expect([
    await ask('ada', '/approve'),
    await ask({ dn: 'CN=ada, O=example' }, '/approve'),
  ]).toEqual([CONFLICT, CONFLICT]);
});

test('a HEAD takes a step that lists GET, but never the last step', async () => {
  const byGet = (xml: string) =>
    xml.replace(/<TargetDomain [^>]*>/g, '$&<AllowedAction ID="GET"/>');
  const { ask } = await under(' claim = ! ', byGet(step('LastStep', 2) + SUBMIT_OR_APPROVE));
  const head = (path: string) => ask('ada', path, { action: 'HEAD', context: 'claim=7' });

  expect([await head('/submit'), await head('/pay'), await head('/approve')]).toEqual([
    'granted',
    'granted',
    CONFLICT,
  ]);
});

test.each([
  ['/submit', '/approve', [0, 1], CONFLICT],
  ['/submit/a', '/submit/b', [0, 0], 'granted'],
])('one request that reaches %s and %s, under a list of %j: %s', async (from, to, list, reason) => {
  const { engine } = await under('', exclusivePrivileges(list));
  const move = { subject: { user: 'ada' }, action: 'MOVE', fulfilment: new Fulfilment() };

  expect((await engine.authorise({ ...move, target: SITE + from })).reason).toBe('granted');
  expect((await engine.authorise({ ...move, target: SITE + to })).reason).toBe(reason);
});

test('tracking starts at the first step', async () => {
  const { ask } = await under('', step('FirstStep', 2), SUBMIT_OR_APPROVE);
  const both = async () => [await ask('ada', '/submit'), await ask('ada', '/approve')];

  expect(await both()).toEqual(['granted', 'granted']);
  await ask('bob', '/pay');
  expect(await both()).toEqual(['granted', CONFLICT]);
});

test.each([
  ['/pay', 'claim=7', 'succeeded', 'granted'],
  ['/pay', 'claim=7', 'failed', CONFLICT],
  ['/pay', 'claim=8', 'succeeded', CONFLICT],
  ['/pay', 'claim=07', 'succeeded', CONFLICT],
  ['/PAY', 'claim=7', 'succeeded', CONFLICT],
])('a last step at %s in %s that has %s leaves: %s', async (path, context, ending, reason) => {
  const { ask } = await under('claim=!', step('LastStep', 2), SUBMIT_OR_APPROVE);
  await ask('ada', '/submit', { context: 'claim=7' });

  await ask('bob', path, { context, ending });

  expect(await ask('ada', '/approve', { context: 'claim=7' })).toBe(reason);
});

test.each([
  ['failed', CONFLICT],
  ['abandoned', 'granted'],
])('a step that has %s leaves: %s', async (ending, reason) => {
  const { ask } = await under('', SUBMIT_OR_APPROVE);
  await ask('ada', '/submit', { ending });
  expect(await ask('ada', '/approve')).toBe(reason);
});

test('exclusive roles bind what a grant rests on, and not what is merely held', async () => {
  const rules = [
    { target: '/teach', roles: ['staff'] },
    { target: '/learn', roles: ['student'] },
    { target: '/library', roles: ['student'] },
    { target: '/library', roles: ['staff'] },
    { target: '/news', roles: ['student'] },
    { target: '/news', roles: ['member'] },
  ];
  const roles = `<MMER ForbiddenCardinality="2">${roleList('staff', 'student')}</MMER>`;
  const { ask } = await askerFor(historyXml(rules, separation('course=!', roles)));
  const both = (path: string, context?: string) =>
    ask('ada', path, { as: ['staff', 'student'], context });

  expect(await both('/news')).toBe('granted');
  expect(await both('/teach')).toBe('missing-context');
  expect(await both('/teach', 'course=a')).toBe('granted');
  expect(await both('/library', 'course=a')).toBe('granted');
  expect(await both('/learn', 'course=a')).toBe(CONFLICT);
  expect(await both('/learn', 'course=b')).toBe('granted');
});

test.each([
  [['staff'], ['member', 'staff']],
  [['staff', 'student'], []],
  [['faculty', 'student'], []],
  [['staff', 'student', 'member'], ['member']],
])('holding %j under a static exclusion leaves %j', async (held, usable) => {
  const { engine } = await askerFor(
    historyXml(RULES, `<StaticExclusion>${roleList('staff', 'student')}</StaticExclusion>`),
  );
  const affiliation = held.map((value) => `${value}@example.ac.uk`);

  const { roles, discarded } = await engine.validate({ attributes: { affiliation } });

  expect(roles).toEqual(usable.map((value) => `eduPersonAffiliation=${value}`));
  expect(discarded.map(({ reason }) => reason)).toEqual(
    held.length > 1 ? ['conflicting-roles'] : [],
  );
});

test('nobody ever reaches the forbidden cardinality, and nobody is refused short of it', async () => {
  const request = fc.record({ who: fc.constantFrom('ada', 'bob'), step: fc.nat(2) });
  const listing = fc.array(fc.nat(2), { minLength: 3, maxLength: 4 });
  const seen = new Set<string>();
  const { store } = await under('', SUBMIT_OR_APPROVE);
  let run = 0;

  const property = fc.asyncProperty(
    listing,
    fc.constantFrom(2, 3),
    fc.array(request, { maxLength: 8 }),
    async (listed, limit, requests) => {
      const xml = historyXml(RULES, separation('run=!', exclusivePrivileges(listed, limit)));
      const { ask } = await askerFor(xml, { store });
      const context = `run=${++run}`;
      const unused = { ada: [...listed], bob: [...listed] };
      for (const { who, step } of requests) {
        const left = unused[who].filter((_, index) => index !== unused[who].indexOf(step));
        const expected = listed.length - left.length >= limit ? CONFLICT : 'granted';
        if (expected === 'granted') unused[who] = left;
        seen.add(expected);
        expect(await ask(who, STEPS[step], { context })).toBe(expected);
      }
    },
  );
  await fc.assert(property, runs(40));
  expect(seen.size).toBe(2);
});

test.each([
  [separation('claim', SUBMIT_OR_APPROVE), 'is not a list of type=value'],
  [separation('claim=!'), 'needs an <MMEP> or an <MMER>'],
  [separation('', exclusivePrivileges([0, 1], 3)), 'from 2 to the number listed, which is 2'],
  [separation('', exclusivePrivileges([0, 9])), 'no target domain "domain-9"'],
  [separation('', SUBMIT_OR_APPROVE).repeat(2), 'is already declared'],
  [`<StaticExclusion>${roleList('staff', 'studnet')}</StaticExclusion>`, 'did you mean "student"?'],
])('%s fails at load', (separations, message) => {
  const { findings } = checkPolicy(historyXml(RULES, separations));
  expect(findings).toMatchObject([
    { severity: 'error', message: expect.stringContaining(message) },
  ]);
});
