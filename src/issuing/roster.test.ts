import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Findings } from '../text/findings.js';
import { runs } from '../text/testing/runs.js';
import { RoleTypes } from './role-types.js';
import { readRoster } from './roster.js';

function read(content: string | Buffer) {
  const findings = new Findings('staff.csv');
  const rows = readRoster(Buffer.from(content), new RoleTypes(), findings);
  return { rows, faults: findings.inFileOrder().map(({ line, code }) => `${line} ${code}`) };
}

const ZOE = 'cn=Zoë,o=Example';
const CLEAN = `holder,roles,notAfter\n"${ZOE}",permisRole=A;group=b c,2040-01-01\n`;

test.each([
  ['a clean file', CLEAN],
  ['a byte-order mark and CRLF', `\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['semicolons', `sep=;\nHOLDER;Roles;Not After\n${ZOE};"permisRole=A;group=b c";2040-01-01`],
  ['tabs', `DN\trole\tnot_after\n${ZOE}\tpermisRole=A, group=b c\t2040-01-01`],
  ['a title and blank rows', `Staff list,,\n\n${CLEAN.replace('\n', '\n,,\n\n')},,\n`],
  [
    'padding and empty columns',
    ` holder , roles , not-after ,,\n "${ZOE}" , permisRole=A|group=b c , 2040-01-01 ,,`,
  ],
  ['a role to a line', CLEAN.replace('permisRole=A;group=b c', '"permisRole=A\ngroup=b c"')],
  ['a role to a column', `holder,role,role,notAfter\n"${ZOE}",permisRole=A,group=b c,2040-01-01`],
])('reads %s', (_, content) => {
  const { rows, faults } = read(content);
  expect(faults).toEqual([]);
  expect(rows.map(({ grant }) => grant)).toEqual([
    { holder: ZOE, roles: ['permisRole=A', 'group=b c'], notAfter: '2040-01-01' },
  ]);
});

test('gives the line on which each row starts', () => {
  const { rows } = read(
    'Title\nholder,roles\n\ncn=a,"group=a\ngroup=b"\ncn=b,group=c\n\n \n,\n\ncn=c',
  );
  expect(rows.map(({ at }) => at.line)).toEqual([4, 6, 11]);
});

test.each([
  ['an empty file', '', '1 no-headings'],
  ['no headings', 'cn=a,group=a', '1 no-headings'],
  ['no rows', 'holder,roles\n', '1 no-rows'],
  ['a misspelt heading', 'holder,no asertion\ncn=a,yes', '1 bad-heading'],
  ['a heading given twice', 'holder,dn\ncn=a,cn=b', '1 bad-heading'],
  ['a column of notes', 'holder,notes\ncn=a,left', '1 unknown-column'],
  ['a DN without quotes', 'roles,holder\ngroup=a,cn=a,o=Example', '2 bad-row'],
  ['an open quote', 'holder,roles\ncn=a,group=a\n"cn=b,group=a\ncn=c,group=a', '3 bad-row'],
  ['an open quote after empty lines', 'holder\ncn=a\n\n\n"cn=b\n\n', '5 bad-row'],
  ['a row too many', `holder\n${'cn=a\n'.repeat(100_005)}`, '100002 too-large'],
])('reports %s', (_, content, fault) => expect(read(content).faults).toEqual([fault]));

test('any text gives rows or a fault', () => {
  const piece = fc.constantFrom('holder', 'roles', ',', ';', '"', '\n', ' ', 'cn=a', '\t');
  const neverSilent = fc.property(fc.array(piece, { maxLength: 20 }), (pieces) => {
    const { rows, faults } = read(pieces.join(''));
    expect(rows.length + faults.length).toBeGreaterThan(0);
  });
  fc.assert(neverSilent, runs(500));
});
