import { expect, test } from '@jest/globals';
import { readName, readSerial, readSteps, readTarget, readTime, readYesOrNo } from './terms.js';

const now = Date.parse('2027-01-10T09:00:00Z');

test.each(
  [
    ['2027-06-30', '2027-06-30T00:00Z'],
    ['2027-06-30 17:00', '2027-06-30T17:00Z'],
    ['2027-06-30T17:00:00.000+02:00', '2027-06-30T15:00Z'],
    ['2027/06/30', '2027-06-30T00:00Z'],
    ['30/06/2027 17:00', '2027-06-30T17:00Z'],
    ['6/30/2027', '2027-06-30T00:00Z'],
    ['01.02.2027', '2027-02-01T00:00Z'],
    ['01/02/2027', '2027-02-01T00:00Z', 'dmy'],
    ['01/02/2027', '2027-01-02T00:00Z', 'mdy'],
    ['3-Feb-2027', '2027-02-03T00:00Z'],
    ['+10d', '2027-01-20T09:00Z'],
    ['1y', '2028-01-10T09:00Z'],
  ].map(([text, expected, dateOrder]) => ({ text, expected, dateOrder })),
)('$text is $expected', ({ text, expected, dateOrder }) => {
  expect(readTime('time', text, { now, dateOrder })).toBe(Date.parse(expected));
});

test.each([
  ['01/02/2027', 'either of two days'],
  ['30/06/27', 'is not a time'],
  ['2027-02-30', 'is not a time'],
  ['2027', 'is not a time'],
  ['3 Foo 2027', 'is not a time'],
  ['46568', 'is not a time'],
  ['*-06-30', 'is not a time'],
])('the time %s is refused', (text, message) => {
  expect(() => readTime('time', text, { now })).toThrow(message);
});

test.each([
  [readSteps, 'Unlimited', Infinity],
  [readSteps, '2.0', 2],
  [readYesOrNo, 'TRUE', true],
  [readSerial, '0x00:AB:01', 'ab01'],
  [readTarget, '*.example.org', { kind: 'dns', text: '*.example.org' }],
  [readTarget, 'https://example.org/', { kind: 'uri', text: 'https://example.org/' }],
])('%p reads %s', (read, text, expected) => expect(read('term', text)).toEqual(expected));

test.each([
  [readSteps, '-1'],
  [readSteps, '1.5'],
  [readYesOrNo, 'perhaps'],
  [readSerial, 'serial'],
  [readName, ''],
  [readName, 'cn=Ann\nBob'],
  [readName, 'cn=,o=Example'],
  [readName, 'shoe=9'],
  [readTarget, 'https://example.org/staff'],
])('%p refuses "%s"', (read, text) => expect(() => read('term', text)).toThrow(/^term "/));
