import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis, ROOT } from './support/cli.js';
import { cleanUp, scratchFolder } from './support/scratch.js';

afterAll(cleanUp);

const CAMPUS = join(ROOT, 'policies/campus.xml');
const sample = (name: string) => readFileSync(join(ROOT, `policies/${name}.xml`), 'utf8');
const campus = sample('campus');
const STAFF = 'eduPersonAffiliation=staff';
const saved = (xml: string) => join(scratchFolder({ 'policy.xml': xml }), 'policy.xml');

async function json(...args: string[]) {
  const { code, stdout } = await permis([...args, '--json']);
  return { code, ...JSON.parse(stdout) };
}

describe('permis diff', () => {
  test('renaming is no change', async () => {
    const renamed = saved(campus.replaceAll('"staff pages"', '"intranet"'));
    expect(await json('diff', CAMPUS, renamed)).toEqual({
      code: 0,
      ...{ gained: [], lost: [], trust: [], obligations: [], separations: [], undecided: [] },
    });
  });

  test.each([
    ['an argument', campus, 'Value="5000"', 'Value="8000"'],
    ['a quota', sample('downloads'), 'Value="3"', 'Value="4"'],
    [
      'a whole folder',
      policyXml([{ target: '/', actions: ['DELETE'], except: ['/a/b'] }, { target: '/a/b' }]),
      /<Exclude [^>]*>/,
      '',
    ],
  ])('permis decide confirms the example of %s as printed', async (_what, xml, from, to) => {
    const files = [saved(xml), saved(xml.replace(from, to))];
    const { code, stdout } = await permis(['diff', ...files]);
    expect(code).toBe(1);
    const [, printed] = /^Access gained:\n.*\n +for example: (.*)/.exec(stdout);
    const example = printed.replaceAll("'", '').split(' ');
    const decisions = files.map((file) => json('decide', '--policy', file, ...example));
    expect(await Promise.all(decisions)).toMatchObject([
      { decision: 'deny' },
      { decision: 'permit' },
    ]);
  });

  test('a broken policy is no answer', async () => {
    const { code, stdout, stderr } = await permis(['diff', CAMPUS, saved('<a>')]);
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toMatch(/policy\.xml:1:\d+: error/);
  });
});

describe('permis who-can', () => {
  test('gives the least roles, their seniors and their issuers', async () => {
    // Faculty have a rule of their own here, but are members too.
    const { code, ways, roles } = await json(
      'who-can',
      'GET',
      `${SITE}/courses/x`,
      '--policy',
      CAMPUS,
    );
    expect({ code, ways }).toMatchObject({
      code: 0,
      ways: [{ roles: ['eduPersonAffiliation=member'] }],
    });
    expect(roles[0].seniors).toContain('eduPersonAffiliation=faculty');
    expect(roles[0].issuers).toContainEqual({
      issuer: 'shib:partner.example.org',
      subjects: 'anyone',
      terms: 'no delegation',
    });
  });

  test('reads gateway.config.yaml by default, and shows conditions', async () => {
    const { stdout } = await permis(['who-can', 'POST', `${SITE}/staff/orders`]);
    expect(stdout).toContain('purchasing, when amount > 0 and amount <= 5000');
  });

  test.each([
    ['PUT', `${SITE}/staff`, 1],
    ['GET', `${SITE}/staff;x`, 0],
    ['GET', 'https://', 2],
  ])('%s %s exits %d', async (action, target, code) => {
    expect(await permis(['who-can', action, target, '--policy', CAMPUS])).toMatchObject({ code });
  });
});

describe('permis what-can', () => {
  test('without a role, lists what is public', async () => {
    const { access } = await json('what-can', '--policy', CAMPUS);
    expect(access).toMatchObject([{ target: `${SITE}/`, actions: ['GET', 'HEAD'] }]);
    expect(access[0].except).toContain(`${SITE}/staff`);
  });

  test("a role opens its juniors' targets, and not its seniors'", async () => {
    const { stdout } = await permis(['what-can', '--role', STAFF]);
    expect(stdout).toContain(`GET and HEAD on ${SITE}/library/journals`);
    expect(stdout).not.toContain('faculty-run-courses');
  });

  test('exits 1 for nothing, and points out a slip', async () => {
    const policy = saved(policyXml([{ roles: ['staff'], target: '/' }]));
    const { code, stdout } = await permis(['what-can', '--policy', policy, '--role', `${STAFF}f`]);
    expect(code).toBe(1);
    expect(stdout).toContain(`did you mean "${STAFF}"?`);
  });
});

test('permis check warns of a redundant rule, and of none in the sample policy', async () => {
  const twins = saved(policyXml([{ target: '/' }, { target: '/' }]));
  expect(await json('check', twins, CAMPUS)).toMatchObject({
    code: 0,
    findings: [{ file: twins, code: 'redundant-rule' }],
  });
});
