import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { decodeValue, splitValues } from './header-values.js';

const awkward = fc.constantFrom(';', '\\', ',', '%', '+', ' ', 'a', 'é', '山', '😀');
const values = fc.uniqueArray(fc.string({ unit: awkward, minLength: 1 }));
const onTheWire = (text: string) => Buffer.from(text).toString('latin1');
const read = (header, encoding) => splitValues(header).map((value) => decodeValue(value, encoding));

test.each([
  ['', []],
  ['(null)', []],
  [';;', []],
  ['a;b;a', ['a', 'b']],
  ['a\\;b;c', ['a;b', 'c']],
  ['CN=a,O=b', ['CN=a,O=b']],
])('splits %j', (header, expected) => {
  expect(splitValues(header)).toEqual(expected);
});

test.each([
  ['P\xe9ter', 'raw'],
  ['\xc0\xae', 'raw'],
  ['%zz', 'url'],
  ['%E9', 'url'],
  ['%ED%A0%80', 'url'],
] as const)('does not guess at %j in %s encoding', (value, encoding) => {
  expect(decodeValue(value, encoding)).toBeUndefined();
});

test('URL encoding carries any values', () => {
  const property = fc.property(values, (sent) => {
    expect(read(sent.map(encodeURIComponent).join(';'), 'url')).toEqual(sent);
  });
  fc.assert(property, runs(500));
});

test('raw encoding carries any values that do not end in a backslash', () => {
  const property = fc.property(values, (all) => {
    const sent = all.filter((value) => !value.endsWith('\\'));
    const header = sent.map((value) => value.replaceAll(';', '\\;')).join(';');
    expect(read(onTheWire(header), 'raw')).toEqual(sent);
  });
  fc.assert(property, runs(500));
});

test('no value can pass for two', () => {
  const property = fc.property(fc.string({ unit: awkward, minLength: 1 }), (value) => {
    expect(splitValues(value.replaceAll(';', '\\;'))).toEqual([value]);
  });
  fc.assert(property, runs(500));
});
