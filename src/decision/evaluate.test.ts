import { describe, expect, test } from '@jest/globals';
import { parseName } from '../names/name.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { decide } from './decide.js';

const OUTCOMES = { granted: true, 'condition-failed': false, 'condition-error': 'error' };

const tag = (name, ...children) => `<${name}>${children.join('')}</${name}>`;
const env = (type, name = 'x') => `<Environment Parameter="${name}" Type="${type}"/>`;
const constant = (type, value) => `<Constant Type="${type}" Value="${value}"/>`;

function ask(
  condition,
  environment = {},
  { at = '2027-01-01T00:00Z', zone = 'UTC', operators = {} } = {},
) {
  const xml = policyXml([{ target: '/', condition }], {}, `OID="t" TimeZone="${zone}"`);
  const question = { roles: [], action: 'GET', target: parseName(SITE), now: Date.parse(at) };
  return decide(parsePolicy(xml, { operators }), { ...question, environment });
}
const outcomeOf = (...given: Parameters<typeof ask>) => OUTCOMES[ask(...given).reason];

test.each([
  ['String', 'a', 'EQ', 'a', true],
  ['String', 'A', 'EQ', 'a', false],
  ['String', '', 'EQ', '', true],
  ['String', '10', 'LT', '9', true],
  ['String', ['a', 'a'], 'EQ', 'a', 'error'],
  ['String', undefined, 'EQ', '', 'error'],
  ['Integer', '10', 'GT', '9', true],
  ['Integer', '9', 'GT', '9', false],
  ['Integer', '+09', 'GE', ' 9 ', true],
  ['Integer', '8', 'GE', '9', false],
  ['Integer', '9', 'LT', '9', false],
  ['Integer', '9', 'LE', '9', true],
  ['Integer', '10', 'LE', '9', false],
  ['Integer', '9007199254740993', 'EQ', '9007199254740992', false],
  ['Integer', '1e3', 'LE', '9', 'error'],
  ['Integer', '0x1', 'LE', '9', 'error'],
  ['Integer', '', 'LE', '9', 'error'],
  ['Real', '1.50', 'EQ', '15e-1', true],
  ['Real', '-.5', 'LT', '0', true],
  ['Real', 'NaN', 'GT', '0', 'error'],
  ['Real', '1e999', 'GT', '0', 'error'],
  ['Boolean', 'TRUE', 'EQ', 'true', true],
  ['Boolean', 'false', 'EQ', 'true', false],
  ['Boolean', 'yes', 'EQ', 'true', 'error'],
  ['Time', '2027-01-01T01:00+01:00', 'EQ', '2027-1-1', true],
  ['Time', '2027-01-01T00:00-00:30', 'GT', '2027-01-01T00:29:59Z', true],
  ['Time', '2031-12-25T00:00', 'EQ', '*-12-25', true],
  ['Time', '2031-12-25T10:00', 'EQ', '*-12-25', false],
  ['Time', '2031-12-25T10:00', 'EQ', '*-12-25T*:*:*', true],
  ['Time', '*-*-*T*:*:*', 'EQ', '2027-01-01', 'error'],
  ['Time', '2027-02-29', 'GT', '2027-01-01', 'error'],
  ['String', 'min', 'Substrings', 'admins', true],
  ['String', 'admins', 'Substrings', 'min', false],
  ['String', 'CN=Ada, O=Example', 'Subordinate', 'o=example', true],
  ['String', 'cn=Ada,o=Other', 'Subordinate', 'o=example', false],
  ['String', '', 'Subordinate', 'o=example', 'error'],
  ['String', '::ffff:10.1.2.3', 'Subordinate', '10.0.0.0/8', true],
  ['String', '11.1.2.3', 'Subordinate', '10.0.0.0/8', false],
  ['String', 'unknown', 'Subordinate', '10.0.0.0/8', 'error'],
])('%s %j %s %j is %s', (type, x, name, value, outcome) => {
  expect(outcomeOf(tag(name, env(type), constant(type, value)), { x })).toBe(outcome);
});

test.each([
  [['1'], 'Subset', true],
  [['1', '3'], 'Subset', false],
  [[], 'Subset', 'error'],
  [['3', '02', '1'], 'Superset', true],
  [['1', '1'], 'Superset', false],
  [['3', '2'], 'NonNullIntersection', true],
  ['3', 'NonNullIntersection', false],
  [['1', 'two'], 'NonNullIntersection', 'error'],
])('%j %s {1, 2} is %s', (x, name, outcome) => {
  const set = tag('Set', constant('Integer', 1), constant('Integer', 2));
  expect(outcomeOf(tag(name, env('Integer'), set), { x })).toBe(outcome);
});

test('a set of times may hold wildcards', () => {
  const condition = tag('Subset', env('Time'), tag('Set', constant('Time', '*-12-25')));
  expect(outcomeOf(condition, { x: ['2027-12-25', '2028-12-25'] })).toBe(true);
  expect(outcomeOf(condition, { x: ['2027-12-25', '2028-12-26'] })).toBe(false);
});

describe('logic', () => {
  const yes = tag('PRESENT', env('String', 'given'));
  const no = tag('PRESENT', env('String', 'constructor'));
  const broken = tag('EQ', env('String', 'absent'), constant('String', ''));
  test.each([
    ['true and true', tag('AND', yes, yes), true],
    ['true and false', tag('AND', yes, no), false],
    ['false and error', tag('AND', no, broken), false],
    ['false or false', tag('OR', no, no), false],
    ['true or error', tag('OR', yes, broken), true],
    ['error or true', tag('OR', broken, yes), 'error'],
    ['not true', tag('NOT', yes), false],
    ['not false', tag('NOT', no), true],
    ['not error', tag('NOT', broken), 'error'],
  ])('%s', (_name, condition, outcome) => {
    expect(outcomeOf(condition, { given: '' })).toBe(outcome);
  });
});

describe('the clock', () => {
  test.each([
    ['UTC', '2027-07-01T08:30Z', '*-*-*T9:00', false],
    ['Europe/London', '2027-07-01T08:30Z', '*-*-*T9:00', true],
    ['Europe/London', '2027-01-01T08:30Z', '*-*-*T9:00', false],
    ['Europe/London', '2027-07-01T08:30Z', '*-*-*T9:00Z', false],
    ['Asia/Kolkata', '2026-12-31T18:30Z', '2027-01-01', true],
    ['Asia/Kolkata', '2026-12-31T18:29:59Z', '2027-01-01', false],
  ])('in %s, %s is at or after %s: %s', (zone, at, time, outcome) => {
    const condition = tag('GE', env('Time', 'NOW'), constant('Time', time));
    expect(outcomeOf(condition, {}, { at, zone })).toBe(outcome);
  });

  // 4 July 2027 is a Sunday, and London is then an hour ahead of UTC.
  test.each([
    ['DaysOfWeek=1000000', '2027-07-04T12:00Z', true],
    ['DaysOfWeek=1000000', '2027-07-04T23:30Z', false],
    ['DaysOfWeek=1000000 LocalOrUTC=UTC', '2027-07-04T23:30Z', true],
    ['MonthsOfYear=000000100000', '2027-07-04T12:00Z', true],
    ['MonthsOfYear=111111011111', '2027-07-04T12:00Z', false],
    [`DaysOfMonth=${'0001'.padEnd(31, '0')}`, '2027-07-04T12:00Z', true],
    [`DaysOfMonth=${'0001'.padEnd(31, '0')}`, '2027-07-05T12:00Z', false],
    ['TimeOfDay=T090000/T170000', '2027-07-04T08:00Z', true],
    ['TimeOfDay=T090000/T170000', '2027-07-04T16:00Z', false],
    ['TimeOfDay=T220000/T060000', '2027-07-04T02:00Z', true],
    ['TimeOfDay=T220000/T060000', '2027-07-04T12:00Z', false],
    ['Start=2027-07-01 End=2027-07-04', '2027-07-03T23:00Z', true],
    ['Start=2027-07-01 End=2027-07-04', '2027-07-03T23:00:01Z', false],
    ['Start=2027-07-01 End=2027-07-04', '2027-06-30T22:59:59Z', false],
  ])('the period %s holds %s: %s', (period, at, outcome) => {
    const condition = tag('EQ', constant('TimePeriod', period), env('Time', 'time'));
    expect(outcomeOf(condition, {}, { at, zone: 'Europe/London' })).toBe(outcome);
  });

  test('stands in for no other variable', () => {
    expect(outcomeOf(tag('GE', env('Time', 'deadline'), constant('Time', '2000-1-1')))).toBe(
      'error',
    );
  });
});

describe('a plug-in operator', () => {
  test('gets typed values', () => {
    const calls = [];
    const operands = [env('Integer'), constant('Time', '2027-01-01'), tag('Set', env('Real'))];
    const operators = { spy: (...values) => calls.push(values) > 0 };
    const condition = `<Operator Name="spy">${operands.join('')}</Operator>`;
    expect(outcomeOf(condition, { x: '7' }, { operators })).toBe(true);
    expect(calls).toEqual([[7n, new Date('2027-01-01Z'), [7]]]);
  });

  test.each([
    ['throws', () => JSON.parse('{'), 'operator op failed'],
    ['returns something falsy', () => 0, 'did not return true or false'],
    ['is asynchronous', () => Promise.reject(new Error('late')), 'did not return true or false'],
  ])('that %s grants nothing, even under NOT', (_name, op, detail) => {
    expect(ask(tag('NOT', '<Operator Name="op"/>'), {}, { operators: { op } })).toEqual({
      decision: 'deny',
      reason: 'condition-error',
      detail: expect.stringContaining(detail),
    });
  });
});
