import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { permis, PERMIS, ROOT } from './support/cli.js';
import { followDemo } from './support/demo.js';
import { serveFolder } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';

let origin, gateway;
beforeAll(async () => {
  origin = await startOrigin();
  gateway = await serveFolder(ROOT, {
    PERMIS_UPSTREAM: origin.url,
    PERMIS_LISTEN: '127.0.0.1:0',
    PERMIS_SERVICE_LISTEN: '127.0.0.1:0',
  });
});
afterAll(cleanUp);

const entitled = (affiliation, entitlement, idp = 'idp.example.ac.uk') => ({
  ...loggedInAs(affiliation),
  entitlement: `urn:example:${entitlement}`,
  'Shib-Identity-Provider': `https://${idp}/idp/shibboleth`,
});

const USERS = {
  anyone: {},
  student: loggedInAs('student'),
  staff: loggedInAs('staff'),
  faculty: loggedInAs('faculty'),
  'a walk-in outside the library': loggedInAs('library-walk-in'),
  "the partner's staff": { REMOTE_USER: 'pat', affiliation: 'staff@partner.example.org' },
  'an editor': entitled('staff', 'web-editor'),
  'a student editor': entitled('student', 'web-editor'),
  'a buyer': entitled('staff', 'purchasing'),
  "the partner's buyer": entitled('staff', 'purchasing', 'partner.example.org'),
};

const GRANTS = [
  ['anyone', 'GET', '/staffing', 'anyone-reads-the-public-site'],
  ['faculty', 'HEAD', '/staff/', 'staff-read-staff-pages'],
  ['student', 'GET', '/courses/cs101/', 'members-read-courses-and-journals'],
  ["the partner's staff", 'GET', '/library/journals', 'members-read-courses-and-journals'],
  ['faculty', 'PUT', '/courses/cs101/marks', 'faculty-run-courses'],
  ['an editor', 'POST', '/news/', 'editors-write-news'],
  ['a buyer', 'POST', '/staff/orders?amount=5000', 'buyers-order-up-to-5000'],
  ['student', 'PUT', '/people/ada/cv.html', 'members-write-their-own-home-page'],
];

test.each(GRANTS)('%s may %s %s by %s', async (user, method, path, rule) => {
  const response = await gateway.send(path, { method, headers: USERS[user] });
  expect(response.status).toBe(200);
  expect(origin.received.at(-1)).toMatchObject({ method, url: path });
  expect(await gateway.decisionFor(response)).toMatchObject({ rule });
});

test.each([
  ['anyone', 'POST', '/'],
  ['anyone', 'GET', '/STAFF/'],
  ['anyone', 'GET', '/courses/'],
  ['student', 'GET', '/staff/'],
  ["the partner's staff", 'GET', '/staff/'],
  ['staff', 'GET', '/courses/cs101/marks/2027'],
  ['a walk-in outside the library', 'GET', '/library/journals'],
  ['staff', 'POST', '/news/'],
  ['a student editor', 'POST', '/news/'],
  ['a buyer', 'POST', '/staff/orders?amount=5001'],
  ['a buyer', 'POST', '/staff/orders?amount=-1'],
  ['a buyer', 'POST', '/staff/orders'],
  ["the partner's buyer", 'POST', '/staff/orders?amount=1'],
  ['student', 'PUT', '/people/sam/cv.html'],
  ['student', 'DELETE', '/people/ada'],
])('%s may not %s %s', async (user, method, path) => {
  const before = origin.received.length;
  expect((await gateway.send(path, { method, headers: USERS[user] })).status).toBe(401);
  expect(origin.received).toHaveLength(before);
});

test('every rule is tried above, but the one that needs a set clock (see decide.test.ts)', () => {
  const xml = readFileSync(`${ROOT}policies/campus.xml`, 'utf8');
  const rules = [...xml.matchAll(/<TargetAccess ID="(.*?)"/g)].map(([, id]) => id);
  const untried = rules.filter((id) => !GRANTS.some((grant) => grant.includes(id)));
  expect(untried).toEqual(['walk-ins-read-journals-in-the-library']);
});

test('the example has no errors or warnings', async () => {
  const { stdout } = await permis(['check', 'gateway.config.yaml']);
  expect(stdout).toBe('1 file checked: 0 errors, 0 warnings\n');
});

test("the demo's curl lines give the statuses that their comments claim", async () => {
  const { claimed, got } = await followDemo(PERMIS);
  expect(got).toEqual(claimed);
  expect(claimed).toEqual(expect.arrayContaining([200, 401]));
});
