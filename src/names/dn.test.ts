import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { dnFromRdns, isWithin, oidOfType } from './dn.js';
import { attempt, NameError } from './errors.js';
import { dnIssuer, shibbolethIssuer } from './issuer.js';
import { MAX_DN_LENGTH, parseDn } from './parse-dn.js';

test.each([
  ['', ''],
  ['  ', ''],
  [' CN = Ada Lovelace , O=Example ', 'cn=Ada Lovelace,o=Example'],
  ['cn=Ada;o=Example', 'cn=Ada,o=Example'],
  ['/c=gb/o=Example, Ltd/cn=Ada/', 'cn=Ada,o=Example\\, Ltd,c=gb'],
  ['/o=Grid/cn=host/www.example.org', 'cn=host/www.example.org,o=Grid'],
  ['cn="Lovelace, Ada",c=gb', 'cn=Lovelace\\, Ada,c=gb'],
  ['cn=Lovelace\\2C Ada', 'cn=Lovelace\\, Ada'],
  ['cn=Ren\\C3\\A9', 'cn=René'],
  ['cn=\\ padded\\ ', 'cn=\\ padded\\ '],
  ['cn=ends in\\\\ ', 'cn=ends in\\\\'],
  ['cn=a\\0Ab', 'cn=a\\0Ab'],
  ['cn=a=b', 'cn=a=b'],
  ['OID.2.5.4.3=Ada+userid=al', 'cn=Ada+uid=al'],
  ['1.2.840.113549.1.9.1=#1603614062', 'emailaddress=a@b'],
])('reads %j as %j', (given, text) => {
  expect(parseDn(given).text).toBe(text);
});

test.each([
  ['Ada', 'expected type=value at character 1'],
  ['cn=Ada,', 'expected type=value at character 8'],
  ['cn=Ada,,c=gb', 'expected type=value at character 8'],
  ['cn=Lovelace, Ada', 'expected type=value at character 13'],
  ['cn=Ada\\', 'expected type=value at character 1'],
  ['/Ada', 'expected type=value after the first slash'],
  ['cn=\\ff', 'its escaped bytes are not UTF-8'],
])('refuses %j', (given, message) => {
  expect(() => parseDn(given)).toThrow(new NameError(message));
});

test('takes a name up to the limit, and no longer', () => {
  expect(parseDn('cn='.padEnd(MAX_DN_LENGTH, 'a')).steps).toHaveLength(1);
  expect(() => parseDn('cn='.padEnd(MAX_DN_LENGTH + 1, 'a'))).toThrow('longer than 4096');
});

test.each([
  ['cn=Ada  Lovelace', 'commonName=ada lovelace', true],
  ['cn=a+uid=b', 'uid=B+cn=A', true],
  ['o=Straße', 'o=STRASSE', true],
  ['o=Universite\u0301', 'o=UNIVERSITÉ', true],
  ['o=soft\u00adhyphen\u00a0x', 'o=softhyphen x', true],
  ['cn=admın', 'cn=admin', false],
  ['cn=a b', 'cn=ab', false],
  ['cn=a,o=b', 'o=b,cn=a', false],
  ['cn=a\\,o=b', 'cn=a,o=b', false],
  ['cn=a\\+uid=b', 'cn=a+uid=b', false],
  ['o=b，cn=a', 'cn=a,o=b', false],
])('%j equals %j: %s', (a, b, isEqual) => {
  expect(parseDn(a).key === parseDn(b).key).toBe(isEqual);
});

test.each([
  ['cn=a,o=Example,c=gb', 'O=example, C=GB', true],
  ['o=Example,c=gb', 'o=Example,c=gb', true],
  ['c=gb', '', true],
  ['c=gb', 'o=Example,c=gb', false],
  ['o=Example Two,c=gb', 'o=Example,c=gb', false],
  ['cn=a\\,o=Example,c=gb', 'o=Example,c=gb', false],
])('%j is within %j: %s', (name, base, expected) => {
  expect(isWithin(parseDn(name), parseDn(base))).toBe(expected);
});

test('a type leads back to its OID', () => {
  expect(['cn', '1.2.3'].map(oidOfType)).toEqual(['2.5.4.3', '1.2.3']);
});

test('a scope ignores case, an entity ID keeps it, and a DN passes for neither', () => {
  expect(shibbolethIssuer('Example.AC.uk').key).toBe('shib:example.ac.uk');
  expect(shibbolethIssuer('https://IdP/x').key).toBe('shib:https://IdP/x');
  expect(dnIssuer(parseDn('CN=A')).key).toBe('dn:cn=a');
});

describe('for any input', () => {
  const awkward = fc.constantFrom(...'aZ0c ,;+="\\#/<\t\0é\u00a0\ufeff', 'cn=', '\\2c', '#0c0141');
  const text = fc.oneof(fc.string({ unit: awkward }), fc.string({ unit: 'binary' }));

  test('a name that is written and read again has the same values', () => {
    const attribute = fc.record({ type: fc.constantFrom('cn', 'o', '1.2.3'), value: text });
    const rdns = fc.array(fc.array(attribute, { minLength: 1, maxLength: 2 }), { maxLength: 4 });
    fc.assert(
      fc.property(rdns, (given) => {
        expect(parseDn(dnFromRdns(given).text).rdns).toEqual(given);
      }),
      runs(2000),
    );
  });

  test('the parser throws only NameError, and reads its own output unchanged', () => {
    fc.assert(
      fc.property(fc.constantFrom('', 'cn=', '/o='), text, (start, rest) => {
        const dn = attempt(parseDn, start + rest);
        if (!(dn instanceof NameError)) expect(parseDn(dn.text)).toEqual(dn);
      }),
      runs(2000),
    );
  });
});
