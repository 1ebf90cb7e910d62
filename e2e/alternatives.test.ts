import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { historyXml, quota } from '../src/history/testing/policies.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';

const NEVER = '<PRESENT><Environment Parameter="never" Type="String"/></PRESENT>';
const POLICY = historyXml([
  { target: '/news' },
  { target: '/news', roles: ['staff'] },
  { target: '/<b>&', roles: ['member'] },
  { target: '/staff', roles: ['staff'] },
  { target: '/board', roles: ['faculty'] },
  { target: '/both', roles: ['staff', 'student'] },
  { target: '/projects/*/notes', roles: ['staff'] },
  { target: '/drop', roles: ['staff'], actions: ['PUT'] },
  { target: '/sometimes', roles: ['staff'], condition: NEVER },
  { target: '/elsewhere', roles: ['staff'] },
  { target: 'https://other.example.ac.uk/far' },
  quota('/files', 'n[id(S)]', 1),
  ...Array.from({ length: 30 }, (_, at) => ({ target: `/course${at}`, roles: ['student'] })),
]);

let gateway, origin;
beforeAll(async () => {
  origin = await startOrigin();
  const locations = [
    { path: '/' },
    { path: '/open', authorisation: 'off' },
    { path: '/elsewhere', policy: 'other.xml' },
    { path: '/quiet', offerAlternatives: false },
  ];
  gateway = await startGateway(
    { offerAlternatives: true, sites: [{ url: SITE, upstream: origin.url, locations }] },
    {
      'policy.xml': POLICY,
      'other.xml': policyXml([{ target: '/elsewhere', roles: ['faculty'] }]),
    },
  );
});
afterAll(cleanUp);

const urls = (...paths: string[]) => paths.map((path) => SITE + path);
const offeredTo = async (headers = {}, path = '/board') =>
  (await gateway.send(path, { headers })).json.alternatives;

test('a denial offers the public areas and those that the user’s roles open, and no others', async () => {
  const open = urls('/news', '/open');
  expect(await offeredTo(loggedInAs('staff'))).toEqual({
    public: open,
    yours: urls('/%3Cb%3E%26', '/staff'),
  });
  expect(await offeredTo()).toEqual({ public: open, yours: [] });
  expect(await offeredTo(loggedInAs('staff'), '/quiet')).toBeUndefined();
});

test.each([
  ['staff', 4],
  ['student', 12],
])('all that %s is offered opens', async (role, count) => {
  const headers = loggedInAs(role);
  const offered = Object.values<string[]>(await offeredTo(headers)).flat();
  origin.received.length = 0;
  for (const url of offered) await gateway.send(url.slice(SITE.length), { headers });
  expect([offered.length, origin.received.length]).toEqual([count, count]);
});

test('the page has them as links', async () => {
  const { body } = await gateway.send('/board', {
    headers: { ...loggedInAs('staff'), accept: 'text/html' },
  });
  const links = [...body.matchAll(/<a href="([^"]*)"/g)].map(([, url]) => url);
  expect(links).toEqual(urls('/%3Cb%3E%26', '/staff', '/news', '/open'));
});
