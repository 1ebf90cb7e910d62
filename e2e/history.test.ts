import { join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import {
  exclusivePrivileges,
  historyXml,
  obligation,
  quota,
  separation,
  step,
} from '../src/history/testing/policies.js';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { scratchDatabase } from '../src/store/testing/scratch.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { loggedInAs, send } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';

const ADA = { headers: loggedInAs('staff') };
const ENVIRONMENT = { ContextInstance: 'claim={path.2}', note: '{query.note}' };
const CLAIM_RULES = ['submit', 'approve', 'pay'].map((name) => ({ target: `/claims/*/${name}` }));
const CLAIMS = historyXml(
  CLAIM_RULES,
  separation('claim=!', step('LastStep', 2), exclusivePrivileges([0, 1])),
);

afterEach(cleanUp);

/** Gateways that share a store and an origin. The origin answers as `?status=` says. */
async function startNodes(policy: string, count = 1, config = {}) {
  const origin = await startOrigin((request, response) => {
    const status = new URL(request.url, SITE).searchParams.get('status') ?? '200';
    if (status === 'none') request.socket.destroy();
    else response.writeHead(Number(status), { 'X-Tier': 'from the origin' }).end();
  });
  const sites = [{ url: SITE, upstream: origin.url }];
  const settings = { store: await scratchDatabase(), environment: ENVIRONMENT, sites, ...config };
  const start = () => startGateway(settings, { 'policy.xml': policy });
  const nodes = await Promise.all(Array.from({ length: count }, start));
  const statuses = async (...paths: string[]) => {
    const found = [];
    for (const path of paths) found.push((await nodes[0].send(path, ADA)).status);
    return found;
  };
  return { origin, nodes, gateway: nodes[0], statuses };
}

test('200 simultaneous requests on two processes against a quota of 25', async () => {
  const { origin, nodes } = await startNodes(historyXml([quota('/', 'n[id(S),date(E)]', 25)]), 2);

  const responses = await Promise.all(
    Array.from({ length: 200 }, (_, n) => nodes[n % 2].send('/', ADA)),
  );

  expect(origin.received).toHaveLength(25);
  expect(responses.filter(({ status }) => status === 401)).toHaveLength(175);
}, 90_000);

test('of a submit and an approve at the same instant, exactly one gets through', async () => {
  const { origin, nodes } = await startNodes(CLAIMS, 2);
  const claims = Array.from({ length: 30 }, (_, n) => `${n}`);

  await Promise.all(
    claims.flatMap((claim) => [
      nodes[0].send(`/claims/${claim}/submit`, ADA),
      nodes[1].send(`/claims/${claim}/approve`, ADA),
    ]),
  );

  expect(origin.received.map(({ url }) => url.split('/')[2]).sort()).toEqual(claims.sort());
}, 90_000);

test('no spelling of the claim evades the separation, and only its payment ends it', async () => {
  const { origin, statuses, gateway } = await startNodes(CLAIMS);
  const spellings = ['7', '%37', '7;x', '8/../7', '07'].map((claim) => `/claims/${claim}/approve`);

  expect(await statuses('/claims/7/submit', ...spellings)).toEqual([
    200,
    ...spellings.map(() => 401),
  ]);
  expect(origin.received).toHaveLength(1);
  expect((await gateway.send(spellings[0], ADA)).json.reason).toBe('separation-of-duties');
  expect((await gateway.send('/claims/9/submit')).json.reason).toBe('no-stable-subject');

  const payments = ['/claims/7/pay?status=500', '/claims/7,x=1/pay', '/claims/7/pay'];
  const afterEachPayment = await statuses(...payments.flatMap((path) => [path, spellings[0]]));
  expect(afterEachPayment).toEqual([500, 401, 200, 401, 200, 200]);
});

test.each([
  ['Before', [404, 502, 401, 401, 401]],
  ['With', [404, 502, 200, 302, 401]],
  ['After', [404, 502, 200, 302, 401]],
])('a quota of 2 that is counted %s', async (chronicle, expected) => {
  const { statuses } = await startNodes(historyXml([quota('/', 'n[]', 2, chronicle)]));

  // A path with ;parameters is judged twice, and must be counted once.
  expect(await statuses('/?status=404', '/?status=none', '/a;b', '/?status=302', '/')).toEqual(
    expected,
  );
});

test('permis decide sees the history, and leaves it alone', async () => {
  const { gateway, statuses } = await startNodes(historyXml([quota('/', 'n[id(S)]', 1)]));
  const question = [
    '--action',
    'GET',
    '--target',
    SITE,
    '--header',
    'REMOTE_USER: ada@example.ac.uk',
  ];
  const decide = async () =>
    (await permis(['decide', '--config', join(gateway.folder, CONFIG_FILE), ...question])).code;

  expect([await decide(), ...(await statuses('/')), await decide()]).toEqual([0, 200, 1]);
});

describe('header obligations', () => {
  const note = '<Environment Parameter="note" Type="String"/>';
  const POLICY = historyXml([
    {
      target: '/gold',
      obligations:
        obligation('request-header', { 'X-Note': note }) +
        obligation('response-header', { 'X-Tier': 'gold' }) +
        obligation('response-header', { 'X-Thanks': 'yes' }, 'After'),
    },
    { target: '/plain' },
  ]);
  const forged = { headers: { 'X-Note': 'forged', X_Note: 'forged' } };

  test('set headers both ways, keep values as text, and let no forgery by', async () => {
    const { gateway, origin } = await startNodes(POLICY);

    const good = await gateway.send('/gold?note=Zo%C3%AB%0D%0AX-Admin:+1', forged);
    const failed = await gateway.send('/gold?note=a&status=404');
    await gateway.send('/plain', forged);
    const unmet = await gateway.send('/gold');

    expect(origin.received.map(({ headers }) => [headers['x-note'], headers.x_note])).toEqual([
      ['Zo%C3%AB%0D%0AX-Admin: 1', undefined],
      ['a', undefined],
      [undefined, undefined],
    ]);
    expect([good, failed].map(({ headers }) => [headers['x-tier'], headers['x-thanks']])).toEqual([
      ['gold', 'yes'],
      ['gold', undefined],
    ]);
    expect(unmet).toMatchObject({ status: 401, json: { reason: 'obligation-failed' } });
  });
});

describe('with forward-auth', () => {
  const FRONTED = { trustedProxies: ['127.0.0.1'], service: { listen: '127.0.0.1:0' } };
  const ONLY = { ...FRONTED, sites: [{ url: SITE }] };
  const ask = ({ serviceUrl }, path: string) =>
    send(serviceUrl, '/auth/nginx', {
      headers: { 'X-Original-Method': 'GET', 'X-Original-URL': SITE + path },
    });

  test.each([
    ['With', historyXml([quota('/', 'n[]', 1, 'With')])],
    ['After', historyXml([quota('/', 'n[]', 1, 'After')])],
    ['a LastStep', CLAIMS],
  ])('%s is refused at load where there is no upstream', async (_name, policy) => {
    await expect(startNodes(policy, 1, ONLY)).rejects.toThrow("needs the origin's answer");
  });

  test('Before is counted, and With is refused where the site also has an upstream', async () => {
    const policy = historyXml([quota('/before', 'a[]', 1), quota('/with', 'b[]', 1, 'With')]);
    const { gateway } = await startNodes(policy, 1, FRONTED);

    const answers = [
      await ask(gateway, '/before'),
      await ask(gateway, '/before'),
      await ask(gateway, '/with'),
    ];

    expect(answers.map(({ json, status }) => json.reason ?? status)).toEqual([
      200,
      'condition-failed',
      'obligation-failed',
    ]);
  });
});

test('with the store down, what depends on history gets 503 and the rest carries on', async () => {
  const policy = historyXml([quota('/metered', 'n[]', 5), { target: '/plain' }]);
  const { statuses, origin } = await startNodes(policy, 1, {
    store: 'sqlite:policy.xml/permis.db',
  });

  expect(await statuses('/metered', '/plain')).toEqual([503, 200]);
  expect(origin.received).toMatchObject([{ url: '/plain' }]);
});
