import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { ROOT } from '../support/cli.js';
import { describeWithThirdParty, thirdParty } from '../support/third-party.js';

const SCHEMA = join(ROOT, 'schema/permis-policy.xsd');
const CAMPUS = readFileSync(join(ROOT, 'policies/campus.xml'), 'utf8');

const complaintsAbout = (input: string | Buffer) =>
  spawnSync('xmllint', ['--nonet', '--noout', '--schema', SCHEMA, '-'], { input, encoding: 'utf8' })
    .stderr;

function expectAllValid(folder: string) {
  const names = readdirSync(folder).filter((name) => name.endsWith('.xml'));
  expect(names).not.toEqual([]);
  for (const name of names) {
    expect([name, complaintsAbout(readFileSync(join(folder, name)))]).toEqual([
      name,
      '- validates\n',
    ]);
  }
}

test.each(['policies', 'templates/init', 'templates/demo'])(
  'libxml2 finds the policies in %s valid under the published schema',
  (folder) => expectAllValid(join(ROOT, folder)),
);

test.each([
  ['element', '<Exclude ', '<Exlude '],
  ['attribute', '<SubRole Value=', '<SubRole Valeu='],
])('it finds a misspelt %s', (_, right, wrong) => {
  expect(complaintsAbout(CAMPUS.replace(right, wrong))).toContain('fails to validate');
});

describeWithThirdParty('policies that were written for Kent’s PERMIS', () => {
  test('are valid too', () => expectAllValid(thirdParty('policies')));
});
