import { expect, test } from '@jest/globals';
import { AddressSet, parseAddressRange, plainAddress } from './address.js';
import { NameError } from './errors.js';

test.each([
  ['10.0.0.0/8', '10.255.0.1', true],
  ['10.0.0.0/8', '11.0.0.0', false],
  ['10.0.0.0/8', '::ffff:10.0.0.1', true],
  [' 192.0.2.1 ', '192.0.2.1', true],
  ['192.0.2.1', '192.0.2.2', false],
  ['2001:db8::/32', '2001:DB8:1::1', true],
  ['2001:db8::/32', '2001:db9::1', false],
  ['fe80::1%eth0/64', 'fe80::2', true],
  ['0.0.0.0/0', '::1', false],
  ['0.0.0.0/0', 'unknown', false],
])('%j holds %j: %s', (range, address, expected) => {
  expect(new AddressSet([parseAddressRange(range)]).has(address)).toBe(expected);
});

test('an empty set holds nothing', () => {
  expect(new AddressSet([]).has('127.0.0.1')).toBe(false);
});

test.each(['', 'localhost', '10.0.0/8', '10.0.0.0/', '10.0.0.0/33', '::/129', '010.0.0.1'])(
  'refuses the range %j',
  (text) => expect(() => parseAddressRange(text)).toThrow(NameError),
);

test.each([
  ['192.0.2.1:443', '192.0.2.1'],
  ['[2001:db8::1]:443', '2001:db8::1'],
  [' ::FFFF:192.0.2.1', '192.0.2.1'],
  ['::1', '::1'],
  ['unknown', undefined],
])('the plain address of %j is %j', (text, address) => {
  expect(plainAddress(text)).toBe(address);
});
