import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { historyXml, obligation, quota } from '../src/history/testing/policies.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { MAX_BODY_BYTES, MAX_JSON_VALUES, MAX_NESTING } from '../src/service/authzen/body.js';
import { MAX_VALUE_CHARACTERS } from '../src/service/authzen/mapping.js';
import { MAX_BATCH } from '../src/service/authzen/messages.js';
import { asking, holding, post, route, TOKEN, user } from './support/authzen.js';
import { startGateway } from './support/gateway.js';
import { loggedInAs, send } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const is = (name: string, text: string) =>
  `<EQ><Environment Parameter="${name}" Type="String"/><Constant Type="String" Value="${text}"/></EQ>`;
const GET = ['GET'];
const POLICY = historyXml([
  { id: 'staff', roles: ['staff'], target: '/staff', actions: ['GET', 'PUT'] },
  { roles: ['member'], target: '/library', actions: GET },
  { roles: ['staff'], target: '/labs', actions: GET, condition: is('lab', 'optics') },
  { roles: ['staff'], target: '/floors', actions: GET, condition: is('place.floor', '3') },
  { roles: ['staff'], target: 'https://grid.example.org/jobs', actions: ['POST'] },
  { ...quota('/downloads', 'downloads[id(S)]', 2), roles: ['student'], actions: GET },
  { ...quota('/prints', 'prints[id(S)]', 2, 'With'), roles: ['student'], actions: GET },
  {
    roles: ['faculty'],
    target: '/marks',
    actions: GET,
    obligations: obligation('request-header', { 'X-View': 'anonymised' }),
  },
]);

let gateway;
beforeAll(async () => {
  const locations = [
    { path: '/' },
    { path: '/open', authorisation: 'off' },
    { path: '/labs', environment: { lab: '{path.2}' } },
    { path: '/union', policy: 'union.xml' },
  ];
  const config = {
    service: { listen: '127.0.0.1:0', tokens: [{ name: 'portal', token: TOKEN }] },
    selfProtection: { offender: { denials: 3 }, syncSeconds: 0.1 },
    sites: [{ url: SITE, upstream: (await startOrigin()).url, locations }],
  };
  const union = policyXml(
    [{ roles: ['student'], target: '/union', actions: GET }],
    {},
    'OID="union"',
  );
  gateway = await startGateway(config, { 'policy.xml': POLICY, 'union.xml': union });
});
afterAll(cleanUp);

const [staff, student] = [holding('staff'), holding('student')];
const evaluate = async (request: unknown) => (await post(gateway, 'evaluation', request)).json;
const denied = (outcome: string, reason: string) => ({
  decision: false,
  context: { outcome, reason },
});
const PERMIT = { decision: true };
const shown = (affiliation: string) => user('ada', { attributes: { affiliation } });

describe('an evaluation', () => {
  test.each([
    ['a vouched role, with its juniors', asking(staff, 'GET', '/library'), PERMIT],
    [
      'roles as a list',
      asking(user('ada', { roles: ['eduPersonAffiliation=staff'] }), 'GET', '/staff'),
      PERMIT,
    ],
    ['a whole URL', asking(staff, 'GET', `${SITE}/staff/é t?x=1#top`), PERMIT],
    ['a route template', asking(staff, 'PUT', '/staff/{id}'), PERMIT],
    ['a target on no site', asking(staff, 'POST', 'https://grid.example.org/jobs/1'), PERMIT],
    ['a location’s own policy', asking(student, 'GET', '/union'), PERMIT],
    ['a location’s template', asking(staff, 'GET', '/labs/optics'), PERMIT],
    ['a nested context', asking(staff, 'GET', '/floors', { place: { floor: 3 } }), PERMIT],
    ['null for an absent member', { ...asking(staff, 'GET', '/staff'), context: null }, PERMIT],
    ['a validated attribute', asking(shown('staff@example.ac.uk'), 'GET', '/staff'), PERMIT],
    [
      'an open location',
      asking(student, 'GET', '/open'),
      { ...PERMIT, context: { reason: 'unprotected' } },
    ],
    ['another role', asking(student, 'GET', '/staff'), denied('deny', 'missing-role')],
    ['a way round', asking(student, 'GET', '/open/../staff'), denied('deny', 'missing-role')],
    ['no rule', asking(staff, 'POST', '/staff'), denied('not-applicable', 'no-matching-rule')],
    [
      'a DN',
      asking(staff, 'GET', 'cn=printer,o=Example'),
      denied('not-applicable', 'no-matching-rule'),
    ],
    [
      'a missing value',
      asking(staff, 'GET', '/floors'),
      denied('indeterminate', 'condition-error'),
    ],
    [
      'a context that contradicts the path',
      asking(staff, 'GET', '/labs/lasers', { lab: 'optics' }),
      denied('deny', 'condition-failed'),
    ],
    [
      'an obligation that needs the answer',
      asking(student, 'GET', '/prints'),
      denied('deny', 'obligation-failed'),
    ],
  ])('%s', async (_, request, expected) => {
    expect(await evaluate(request)).toEqual(expected);
  });

  test('says which credentials were discarded', async () => {
    const { context } = await evaluate(asking(shown('staff@elsewhere.org'), 'GET', '/staff'));
    expect(context.discarded).toMatchObject([{ reason: 'untrusted-issuer' }]);
  });

  test.each(['report-1', '/open/%2e%2e%2fstaff', '/../open', ' '])(
    'denies the target %j',
    async (id) => {
      expect(await evaluate(asking(staff, 'GET', id))).toMatchObject(
        denied('indeterminate', 'malformed-target'),
      );
    },
  );

  test('returns the obligations that are the caller’s', async () => {
    const obligations = [
      { id: 'urn:permis:obligation:request-header', values: { 'x-view': 'anonymised' } },
    ];
    expect(await evaluate(asking(holding('faculty'), 'GET', '/marks'))).toEqual({
      decision: true,
      context: { obligations },
    });
  });

  test('is logged with its protocol and caller, and without the token or the query', async () => {
    const request = asking(staff, 'GET', '/staff?secret=1', { clientIp: '192.0.2.7' });
    await post(gateway, 'evaluation', request, { headers: { 'x-request-id': 'mine' } });
    const line = await until(() =>
      gateway.decisions.find((each) => each.callerRequestId === 'mine'),
    );
    expect(line).toMatchObject({
      protocol: 'authzen',
      caller: 'portal',
      user: 'ada',
      rule: 'staff',
      clientIp: '192.0.2.7',
    });
    expect(JSON.stringify(line)).not.toMatch(new RegExp(`${TOKEN}|secret`));
  });

  test('shares a quota with the proxy, and a search uses none of it', async () => {
    const request = asking(holding('student', 'bea@example.ac.uk'), 'GET', '/downloads');
    const search = async () => (await post(gateway, 'search/action', request)).json.results;
    const download = () => gateway.send('/downloads', { headers: loggedInAs('student', 'bea') });
    for (let times = 0; times < 3; times++) expect(await search()).toEqual([{ name: 'GET' }]);

    expect(await evaluate(request)).toEqual(PERMIT);
    expect([(await download()).status, (await download()).status]).toEqual([200, 401]);
    expect(await evaluate(request)).toEqual(denied('deny', 'condition-failed'));
    expect(await search()).toEqual([]);
  });
});

test('a user whose rights were reduced does not regain them through a caller', async () => {
  const request = asking(holding('staff', 'mal@example.ac.uk'), 'GET', '/staff');
  expect(await evaluate(request)).toEqual(PERMIT);
  const headers = loggedInAs('staff', 'mal');
  await until(async () => {
    await gateway.send('/marks', { headers });
    return (await gateway.send('/staff', { headers })).json.reason === 'rights-reduced';
  });
  expect(await evaluate(request)).toEqual(denied('deny', 'rights-reduced'));
});

describe('a batch', () => {
  const decisionsOf = async (subject: object, paths: string[], semantic?: string) => {
    const evaluations = paths.map((path) => ({ resource: route(path) }));
    const options = { evaluations_semantic: semantic };
    const { json } = await post(gateway, 'evaluations', {
      subject,
      action: { name: 'GET' },
      evaluations,
      options,
    });
    return json.evaluations.map(({ decision }) => decision);
  };

  test.each([
    ['execute_all', ['/library', '/union', '/staff'], [true, false, true]],
    ['deny_on_first_deny', ['/library', '/union', '/staff'], [true, false]],
    ['deny_on_first_deny', ['/library', '', '/staff'], [true, false]],
    ['permit_on_first_permit', ['/union', '/library', '/staff'], [false, true]],
  ])('%s on %j', async (semantic, paths, expected) => {
    expect(await decisionsOf(staff, paths, semantic)).toEqual(expected);
  });

  test('counts each item that it reaches, and no other', async () => {
    const [cai, three] = [holding('student', 'cai'), Array(3).fill('/downloads')];
    expect(await decisionsOf(cai, three, 'permit_on_first_permit')).toEqual([true]);
    expect(await decisionsOf(cai, three)).toEqual([true, false, false]);
  });

  test('lends the default subject’s roles to no other subject, and survives faulty items', async () => {
    const evaluations = [{ subject: { id: 'eve' } }, 7, { action: {} }, {}];
    const { json } = await post(gateway, 'evaluations', {
      ...asking(staff, 'GET', '/staff'),
      evaluations,
    });
    expect(json.evaluations).toMatchObject([
      denied('deny', 'missing-role'),
      { decision: false, context: { error: { status: 400 } } },
      { decision: false, context: { error: { message: 'action.name: it is missing' } } },
      PERMIT,
    ]);
  });
});

describe('a resource search', () => {
  const search = (subject: object, type: string, page?: object, name = 'GET') =>
    post(gateway, 'search/resource', { subject, action: { name }, resource: { type }, page });
  const idsIn = ({ json }) => json.results.map(({ id }) => id);

  test('lists what an evaluation would permit', async () => {
    const dee = holding('student', 'dee');
    expect(idsIn(await search(dee, 'route'))).toEqual([
      '/downloads',
      '/library',
      '/open',
      '/union',
    ]);
    expect(idsIn(await search(staff, 'url', undefined, 'POST'))).toEqual([
      'https://grid.example.org/jobs',
      `${SITE}/open`,
    ]);
  });

  test('comes in pages, whose tokens fit no other search', async () => {
    const first = await search(staff, 'route', { limit: 2 });
    const token = first.json.page.next_token;
    const second = await search(staff, 'route', { limit: 2, token });
    expect([idsIn(first), idsIn(second)]).toEqual([['/library', '/open'], ['/staff']]);
    expect(second.json.page).toEqual({ next_token: '', count: 1 });
    expect((await search(student, 'route', { token })).status).toBe(400);
  });
});

describe('a request that cannot be used', () => {
  const good = asking(staff, 'GET', '/staff');
  const nested = (depth: number) => `{"context":${'['.repeat(depth)}${']'.repeat(depth)}}`;

  test.each([
    ['a large body', { ...good, padding: 'x'.repeat(MAX_BODY_BYTES) }, 413, 'larger than'],
    ['deep nesting', nested(MAX_NESTING + 1), 400, 'nests'],
    ['very deep nesting', nested(200_000), 400, 'nests'],
    ['many values', { ...good, padding: Array(MAX_JSON_VALUES).fill(0) }, 400, 'values'],
    [
      'a long context',
      { ...good, context: { a: 'x'.repeat(MAX_VALUE_CHARACTERS) } },
      400,
      'characters',
    ],
    ['a long batch', { ...good, evaluations: Array(MAX_BATCH + 1).fill({}) }, 400, 'at most'],
    [
      'an unknown semantic',
      { ...good, options: { evaluations_semantic: 'any' } },
      400,
      'execute_all',
    ],
    [
      'a role without a type',
      asking(user('ada', { roles: ['staff'] }), 'GET', '/'),
      400,
      'TYPE=VALUE',
    ],
    ['an array', [good], 400, 'JSON object'],
  ])('%s', async (_, body, status, message) => {
    expect(await post(gateway, 'evaluations', body)).toMatchObject({
      status,
      json: expect.stringContaining(message),
    });
  });

  test('another method gets 405', async () => {
    const headers = { authorization: `Bearer ${TOKEN}` };
    const answer = await send(gateway.serviceUrl, '/access/v1/evaluation', { headers });
    expect(answer).toMatchObject({ status: 405, headers: { allow: 'POST' } });
  });
});
