import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseDn } from '../../names/parse-dn.js';
import { runs } from '../../text/testing/runs.js';
import { readMappingFile } from './file.js';
import { LoginPattern } from './pattern.js';
import { templateMapping } from './template.js';

const textsOf = async (mapping, user: string) =>
  (await mapping.namesOf(user)).names.map(({ text }) => text);
const template = (dn: string, match?: string) =>
  templateMapping(parseDn(dn), new LoginPattern(match));

describe('a template', () => {
  const HOME = String.raw`([^@]+)@example\.ac\.uk`;

  test.each([
    ['cn={user},o=X', undefined, 'ann@other.ac.uk', ['cn=ann@other.ac.uk,o=X']],
    ['cn={user},o=X', undefined, 'SOA,ou=admin', ['cn=SOA\\,ou=admin,o=X']],
    ['/o=X/cn={user}', undefined, 'a/cn=$&{user}', ['cn=a/cn=$&{user},o=X']],
    ['cn={1},o=X', HOME, 'ann@example.ac.uk', ['cn=ann,o=X']],
    ['cn={1},o=X', HOME, 'ann@example.ac.uk.other.org', []],
    ['cn={1},o=X', HOME, 'ann@other.org@example.ac.uk', []],
    ['cn={1},o=X', HOME, 'ann @example.ac.uk', []],
    ['cn={user},o={site}', '(?<user>\\w+)@(?<site>\\w+)', 'ann@x', ['cn=ann,o=x']],
    ['cn={user},o=X', 'ann|bo', 'annette', []],
    ['cn={1},o=X', '(a)?b', 'b', []],
  ])('%s with %s maps %j', async (dn, match, user, expected) => {
    expect(await textsOf(template(dn, match), user)).toEqual(expected);
  });

  test.each(['', 'ann ', 'a\u200bnn', 'ａnn', 'ann\n', 'a'.repeat(257)])(
    'look-alike or outsized login %# gets no name',
    async (user) => expect(await textsOf(template('cn={user},o=X'), user)).toEqual([]),
  );

  test.each([
    ['cn={usr},o=X', undefined, 'did you mean "user"'],
    ['cn={2},o=X', '(a)', 'nor a group'],
    ['cn=Ann,o=X', undefined, 'everyone'],
    ['cn={user}', 'a)|(b', 'Invalid regular expression'],
  ])('%s with %s is refused', (dn, match, message) => {
    expect(() => template(dn, match)).toThrow(message);
  });

  test('no login changes the shape of the name', async () => {
    const staysInPlace = async (user: string) => {
      for (const text of await textsOf(template('cn={user},o=X'), user)) {
        expect(parseDn(text).rdns).toEqual([
          [{ type: 'o', value: 'X' }],
          [{ type: 'cn', value: user }],
        ]);
      }
    };
    await fc.assert(fc.asyncProperty(fc.string(), staysInPlace), runs(500));
  });
});

describe('a file', () => {
  test.each([
    'ann cn=Ann Lee,o=X',
    '  ann\t\tcn=Ann Lee, o=X  ',
    'ann: cn=Ann Lee,o=X',
    'ann = cn=Ann Lee,o=X',
    'ann,"cn=Ann Lee,o=X"\r\n,\r\n',
    '"ann";"cn=Ann Lee,o=X"',
    'sep=,\nann,"cn=Ann Lee,o=X",,',
    ' ann ," cn=Ann Lee,o=X "',
    'ann /o=X/cn=Ann Lee',
    '\ufeff# Staff\r\n\r\nann cn=Ann Lee,o=X  # since May\r\n',
  ])('reads %j', async (content) => {
    const { mapping, faults } = readMappingFile(Buffer.from(content));
    expect([await textsOf(mapping, 'ann'), faults]).toEqual([['cn=Ann Lee,o=X'], []]);
  });

  test.each([
    'ann',
    'ann Ann Lee',
    'cn=Ann,o=X',
    'ann cn=Ann,,o=X',
    'ann "cn=Ann,o=X',
    'ann\tcn=Ann,o=X\tleft',
    'ann,"cn=Ann,o=X",left',
  ])('gives the line of %j', (line) =>
    expect(readMappingFile(`bo cn=Bo\n\n${line}`).faults).toMatchObject([{ line: 3 }]),
  );
});
