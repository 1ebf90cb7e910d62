import { chmodSync, lstatSync, renameSync, statSync, symlinkSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { CONSOLE_POLICY, EDITOR, editorOf, startEditor, VIEWER } from './support/editor.js';
import { serveFolder } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const opening = (...paths: string[]) => policyXml(paths.map((target) => ({ target })));
const FIRST = opening('/first');
const TESTS = (subject: string) =>
  `${subject}\ncases: [{ name: first is open, action: GET, target: "${SITE}/first", expect: permit }]`;

let editor: Awaited<ReturnType<typeof startEditor>>;
let path: string;

beforeAll(async () => {
  const locations = [
    { path: '/' },
    {
      path: '/other',
      policy: { combine: 'deny-overrides', points: [{ name: 'a', policy: 'other.xml' }] },
    },
    {
      path: '/longer',
      policy: {
        combine: 'deny-overrides',
        points: ['other.xml', 'policy.xml'].map((policy) => ({ name: policy, policy })),
      },
    },
    { path: '/again', policy: './policy.xml' },
  ];
  const files = { 'policy.xml': FIRST, 'other.xml': FIRST };
  editor = await startEditor(files, { locations });
  path = editor.pathOf('policy.xml');
});
beforeEach(() => writeFiles(editor.folder, { 'policy.xml': FIRST }));
afterAll(cleanUp);

const save = (xml: string, rest = {}) => editor.save(xml, rest, 'policy.xml');
const versions = async () => (await editor.api('GET', `${path}/versions`)).json;
const lastWrite = async () => {
  const { stdout } = await editor.run(
    'audit',
    'search',
    '--json',
    '--newest-first',
    '--limit',
    '1',
  );
  return JSON.parse(stdout);
};

test('it offers each policy of a location once, and nothing else', async () => {
  expect(editor.entries.map(({ name }) => name).sort()).toEqual(['other.xml', 'policy.xml']);
  for (const name of ['console.xml', 'policy.xml', `${path.slice(1)}/versions/1`]) {
    expect((await editor.api('GET', `/${name}`)).status).toBe(404);
  }
});

test('a save takes effect, keeps what it found, is audited, and can be rolled back', async () => {
  const { revision: base } = await editor.open('policy.xml');
  const xml = opening('/second');
  const review = await editor.api('POST', `${path}/review`, { xml, base });
  expect(review.json.changes).toMatchObject([
    { heading: 'Access gained', sentences: [expect.stringContaining('/second')] },
    { heading: 'Access lost', sentences: [expect.stringContaining('/first')] },
    { heading: 'Could not be compared' },
  ]);
  expect(editor.onDisk()).toBe(FIRST);

  const saved = await save(xml, { note: 'Open <second>' });
  await until(async () => (await editor.send('/second')).status === 200);
  expect(await versions()).toMatchObject([
    { number: 2, by: 'eve@example.ac.uk', note: 'Open <second>', revision: saved.json.revision },
    { number: 1, revision: base },
  ]);
  expect(await lastWrite()).toMatchObject({
    action: 'save-policy',
    target: expect.stringContaining('policy.xml'),
    details: { before: base, after: saved.json.revision },
  });

  await save((await editor.api('GET', `${path}/versions/1`)).json.xml);
  expect(editor.onDisk()).toBe(FIRST);
}, 90_000);

test.each([
  ['a viewer', VIEWER, 401],
  ['a student', loggedInAs('student'), 401],
  ['a stranger', {}, 401],
  ["another site's page", { ...EDITOR, origin: 'https://elsewhere.example' }, 403],
  ["a sibling site's page", { ...EDITOR, 'sec-fetch-site': 'same-site' }, 403],
  ['a form', { ...EDITOR, 'content-type': 'text/plain' }, 415],
])('%s can neither save nor have a draft checked', async (_, headers, status) => {
  const body = { xml: opening('/'), base: (await editor.open('policy.xml')).revision };
  for (const [method, route] of [
    ['PUT', ''],
    ['POST', '/check'],
    ['POST', '/review'],
  ]) {
    expect((await editor.api(method, path + route, body, headers)).status).toBe(status);
  }
  expect(editor.onDisk()).toBe(FIRST);
});

test('reading needs the right to view, and comparing the right to edit', async () => {
  const statusFor = async (route, headers) =>
    (await editor.api('GET', route, undefined, headers)).status;
  for (const route of ['', path, `${path}/versions`]) {
    expect([await statusFor(route, VIEWER), await statusFor(route, loggedInAs('student'))]).toEqual(
      [200, 401],
    );
  }
  expect(await statusFor(`${path}/versions/1/changes`, VIEWER)).toBe(401);
});

const WEBHOOK = `<Obligations><Obligation ObligationId="urn:permis:obligation:webhook">
  <AttributeAssignment AttributeId="name">absent</AttributeAssignment></Obligation></Obligations>`;

test.each([
  ['ill-formed', FIRST.replace('</RoleList>', ''), 422, 'is still open'],
  ['naming an unknown role', policyXml([{ target: '/', roles: ['dean'] }]), 422, 'dean'],
  ['fatal to a reload', FIRST.replace('</TargetList>', `$&${WEBHOOK}`), 422, 'no webhook'],
  ['too large', FIRST + ' '.repeat(4 * 2 ** 20), 400, '4 MiB'],
])('a draft that is %s is refused', async (_, xml, status, cause) => {
  const { json } = await save(xml, { acceptFailingTests: true });
  expect(json).toMatchObject({ status, detail: expect.stringContaining(cause) });
  expect(editor.onDisk()).toBe(FIRST);
});

test('a check gives the line, also for what only the configuration shows', async () => {
  const xml = opening('https://elsewhere.example/');
  const line = xml.split('\n').findIndex((each) => each.includes('elsewhere')) + 1;
  expect((await editor.api('POST', `${path}/check`, { xml })).json).toMatchObject([
    { line, severity: 'warning', message: expect.stringContaining('outside every site') },
  ]);
});

describe('a concurrent edit', () => {
  test('on disk is not overwritten', async () => {
    const { revision: base } = await editor.open('policy.xml');
    writeFiles(editor.folder, { 'policy.xml': opening('/by-hand') });
    expect((await save(opening('/mine'), { base })).json.reason).toBe('conflict');
    expect(editor.onDisk()).toBe(opening('/by-hand'));
  });

  test('in any process lets exactly one save through', async () => {
    const second = await editorOf(await serveFolder(editor.folder));
    const { revision: base } = await editor.open('policy.xml');
    const answers = await Promise.all(
      [editor, second, editor, second].map(({ api }, index) =>
        api('PUT', path, { xml: opening(`/${index}`), base }),
      ),
    );
    second.child.kill();
    const statuses = answers.map(({ status }) => status);
    expect(statuses.toSorted()).toEqual([200, 409, 409, 409]);
    expect(editor.onDisk()).toBe(opening(`/${statuses.indexOf(200)}`));
  });
});

test('failing tests block a save until they are accepted, which is recorded', async () => {
  writeFiles(editor.folder, {
    'tests/alone.test.yaml': TESTS('policy: ../policy.xml'),
    'tests/whole.test.yaml': TESTS('config: ../gateway.config.yaml'),
    'tests/other.test.yaml': TESTS('policy: ../other.xml'),
  });
  const xml = opening('/second');
  expect((await save(xml)).json).toMatchObject({
    reason: 'tests-failed',
    tests: { passed: 0, failures: [{ name: 'first is open' }, { name: 'first is open' }] },
  });
  expect(editor.onDisk()).toBe(FIRST);

  unlinkSync(join(editor.folder, 'tests/whole.test.yaml'));
  expect((await save(xml, { acceptFailingTests: true })).status).toBe(200);
  expect((await versions())[0].acceptedFailures).toBe(1);
  expect((await lastWrite()).details.acceptedFailures).toBe(1);
  expect((await save(opening('/first', '/second'))).status).toBe(200);
  renameSync(join(editor.folder, 'tests'), join(editor.folder, 'retired'));
}, 90_000);

test('a member of a combination is tested and compared as a member', async () => {
  const target = `${SITE}/other/page`;
  writeFiles(editor.folder, {
    'combined.test.yaml': `config: gateway.config.yaml\ncases: [{ name: open, action: GET, target: "${target}", expect: permit }]`,
  });
  const { revision: base } = await editor.open('other.xml');
  const xml = opening('/first', '/other');
  const { json } = await editor.api('POST', `${editor.pathOf('other.xml')}/review`, { xml, base });
  unlinkSync(join(editor.folder, 'combined.test.yaml'));

  expect(json.tests).toMatchObject({ passed: 1, failed: 0 });
  expect(json.changes.at(-1).sentences).toEqual([expect.stringContaining('other decision points')]);
}, 90_000);

test('a save goes through a link, and keeps the mode, the mark and the line ends', async () => {
  const [link, real] = ['other.xml', 'real.xml'].map((name) => join(editor.folder, name));
  const original = `\uFEFF${FIRST.replaceAll('\n', '\r\n')}`;
  writeFiles(editor.folder, { 'real.xml': original });
  chmodSync(real, 0o640);
  symlinkSync(real, `${link}.new`);
  renameSync(`${link}.new`, link);

  const { xml } = await editor.open('other.xml');
  await editor.save(xml.replace('/first', '/é'), {}, 'other.xml');

  expect(editor.onDisk('real.xml')).toBe(original.replace('/first', '/é'));
  expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o640]);
});

test("a name that comes to lead to the console's own policy is withdrawn", async () => {
  const link = join(editor.folder, 'other.xml');
  symlinkSync('console.xml', `${link}.new`);
  renameSync(`${link}.new`, link);

  expect((await editor.api('GET', '')).json).toHaveLength(1);
  expect((await editor.save(FIRST, { base: '' }, 'other.xml')).status).toBe(404);
  expect(editor.onDisk('console.xml')).toBe(CONSOLE_POLICY);
});
