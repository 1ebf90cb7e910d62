import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { FORWARD_AUTH, FORWARDED, NGINX } from './support/forward-auth.js';
import { startGateway } from './support/gateway.js';
import { head, loggedInAs, send, sendRaw, utf8Bytes } from './support/http.js';
import { basic } from './support/logins.js';
import { oneSite, STAFF_POLICY } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

const STAFF = { headers: loggedInAs('staff') };
const OTHER = 'https://other.example.ac.uk';

let gateway, several, trustingNobody;

beforeAll(async () => {
  const files = {
    'policy.xml': STAFF_POLICY,
    'other.xml': policyXml([{ target: `${OTHER}/staff` }]),
  };
  const sites = [{ url: SITE }, { url: OTHER, policy: 'other.xml' }];
  const withNoUpstream = oneSite({ url: undefined }, FORWARD_AUTH);
  [gateway, several, trustingNobody] = await Promise.all([
    startGateway(withNoUpstream, files),
    startGateway({ ...FORWARD_AUTH, headers: {}, sites }, files),
    startGateway({ ...withNoUpstream, trustedProxies: [] }, files),
  ]);
}, 60_000);
afterAll(cleanUp);

const outcomeOf = ({ status, headers }) => [status, headers['x-permis-reason']];

describe.each([
  { ...NGINX, other: FORWARDED, told: () => 403 },
  { ...FORWARDED, other: NGINX, told: (status) => status },
])('$route', ({ route, ask, headersFor, other, told }) => {
  test('permits, names the user, and logs the request that was described', async () => {
    const headers = { ...STAFF.headers, 'x-forwarded-for': '10.9.9.9, 192.0.2.7' };
    const response = await ask(gateway, '/staff/a?token=t', { method: 'POST', headers });

    expect(response).toMatchObject({ status: 200, body: '' });
    expect(response.headers).toMatchObject({
      'x-permis-user': 'ada@example.ac.uk',
      'x-permis-roles': 'eduPersonAffiliation=member;eduPersonAffiliation=staff',
      'cache-control': 'no-store',
    });
    expect(await gateway.decisionFor(response)).toMatchObject({
      decision: 'permit',
      rule: 'staff',
      action: 'POST',
      target: `${SITE}/staff/a`,
      clientIp: '192.0.2.7',
    });
  });

  test.each([{}, loggedInAs('student')])('denies %j', async (headers) => {
    const response = await ask(gateway, '/staff/a', { headers });

    expect(outcomeOf(response)).toEqual([401, 'missing-role']);
    expect(response.headers['www-authenticate']).toBeDefined();
    expect(response.headers['x-permis-user']).toBeUndefined();
    expect(await gateway.decisionFor(response)).toMatchObject({ reason: 'missing-role' });
  });

  test.each(['/news', '/open/a'])('blanks each identity header for %s', async (target) => {
    const names = ['x-permis-user', 'x-permis-roles', 'x-permis-assertion', 'x-permis-cookie'];
    const all = (value) => Object.fromEntries(names.map((name) => [name, value]));
    const response = await ask(gateway, target, { headers: all('forged') });

    expect(response).toMatchObject({ status: 200, headers: all('') });
  });

  test('gives back the cookies that are not its own', async () => {
    const cookie = 'a=1; __Host-permis.session=s; b=2';
    const { headers } = await ask(gateway, '/news', { headers: { cookie } });
    expect(headers['x-permis-cookie']).toBe('a=1; b=2');
  });

  test('ignores the other dialect, and its own query', async () => {
    const open = other.headersFor('/news');
    const closed = other.headersFor('/staff/a');
    const withQuery = await send(gateway.serviceUrl, `${route}?/news`, {
      headers: headersFor('/staff/a'),
    });

    expect((await ask(gateway, '/staff/a', { headers: open })).status).toBe(401);
    expect((await ask(gateway, '/news', { headers: closed })).status).toBe(200);
    expect((await send(gateway.serviceUrl, route, { headers: open })).status).toBe(400);
    expect(withQuery.status).toBe(401);
  });

  test.each([
    ['x-forwarded-prefix', '/news'],
    ['user-agent', 'GoogleHC/1.0'],
    ['user-agent', 'kube-probe/1.31'],
  ])('%s: %s does not change the answer', async (name, value) => {
    const response = await ask(gateway, '/staff/a', { headers: { [name]: value } });

    expect(outcomeOf(response)).toEqual([401, 'missing-role']);
    expect(await gateway.decisionFor(response)).toMatchObject({ target: `${SITE}/staff/a` });
  });

  test.each(Object.keys(headersFor('/')))('needs %s exactly once', async (name) => {
    const { [name]: value, ...others } = headersFor('/news');
    for (const given of [{}, { [name]: '' }, { [name]: [value, value] }]) {
      const response = await send(gateway.serviceUrl, route, { headers: { ...others, ...given } });

      expect(outcomeOf(response)).toEqual([400, 'malformed-request']);
      expect((await gateway.decisionFor(response)).detail).toContain(name);
    }
  });

  test('answers only a trusted proxy', async () => {
    const headers = { 'x-forwarded-for': '192.0.2.7' };
    const response = await ask(trustingNobody, '/news', { headers });

    expect(outcomeOf(response)).toEqual([403, 'untrusted-proxy']);
    expect(await trustingNobody.decisionFor(response)).toMatchObject({ clientIp: '127.0.0.1' });
  });

  test('believes attributes only from headers.trustedFrom', async () => {
    expect(outcomeOf(await ask(several, '/staff/a', STAFF))).toEqual([401, 'missing-role']);
  });

  test.each([
    ...['/news/../staff', '/staff/../news', '/staff/%2e%2E/news', '/./news', '//news', '/a//b'],
    ...['/news/.', '/..', '/%zz', '/%ff', '/a%2fb', '/a%00', '/a\\b', '/a b', '/a#b', '/a?b#c'],
    ...['/news/..;/staff', '?/news', '*', ''],
  ])('never permits the target %j', async (target) => {
    const response = await ask(gateway, target, STAFF);

    expect([400, 403]).toContain(response.status);
    expect((await gateway.decisionFor(response)).reason).toMatch(/^malformed-/);
  });

  test.each(['/%73taff/a', '/STAFF/a', '/staff;x/a'])('sees /staff in %s', async (target) => {
    expect((await ask(gateway, target)).status).toBe(401);
  });

  test.each(['/caf%c3%a9/', utf8Bytes('/café'), '/a%20b,c|d', '/?next=//a/../b'])(
    'permits the ordinary target %s',
    async (target) => expect((await ask(gateway, target)).status).toBe(200),
  );

  test.each(['?', '#', '?x', '\\', '@a', ', a'])('refuses a host that ends in %j', async (end) => {
    const response = await ask(gateway, '/staff/a', { host: `www.example.ac.uk${end}` });
    expect(outcomeOf(response)).toEqual([told(400), 'malformed-target']);
  });

  test.each(['delete', 'GET POST', 'CONNECT', 'A'.repeat(99)])('refuses %s', async (method) => {
    const response = await ask(gateway, '/open/a', { method });

    expect(outcomeOf(response)).toEqual([told(405), 'unsupported-method']);
    expect((await gateway.decisionFor(response)).action).toBe(method.slice(0, 32));
  });

  test('keeps the gateway’s own routes from the origin', async () => {
    expect(outcomeOf(await ask(gateway, '/.permis/whoami'))).toEqual([told(404), 'no-location']);
  });

  test.each([
    ['www.example.ac.uk', 401],
    ['other.example.ac.uk', 200],
    ['OTHER.example.ac.uk:443', 200],
    ['unknown.example.ac.uk', told(421)],
  ])('among several sites, %s gives %d', async (host, status) => {
    const headers = { host: 'other.example.ac.uk' };
    expect((await ask(several, '/staff/a', { host, headers })).status).toBe(status);
  });

  test.each([
    [`${SITE}/news/b`, 200, undefined],
    ['/news/b', 200, undefined],
    [`${SITE}/staff/b`, 401, 'missing-role'],
    [`${SITE}/staff/../news`, told(400), 'malformed-destination'],
    [['/news/b', '/staff/b'], told(400), 'malformed-destination'],
    [[], told(400), 'malformed-destination'],
    [`${OTHER}/news`, told(400), 'foreign-destination'],
  ])('judges a MOVE to %j', async (destination, ...outcome) => {
    const response = await ask(gateway, '/news/a', { method: 'MOVE', headers: { destination } });
    expect(outcomeOf(response)).toEqual(outcome);
  });

  test.each(['X-HTTP-Method-Override', 'X_Rewrite_URL'])(
    'refuses %s, however many headers come before it',
    async (name) => {
      const filler = Array.from({ length: 2500 }, (_, index) => [`x-${index}`, '1']);
      const headers = { ...Object.fromEntries(filler), [name]: '/staff' };
      const response = await ask(gateway, '/news', { headers });
      expect(outcomeOf(response)).toEqual([told(400), 'override-header']);
    },
  );

  test('refuses a WebSocket from another site’s page', async () => {
    const handshake = { connection: 'Upgrade', upgrade: 'websocket', 'sec-websocket-key': 'k' };
    const from = (origin) => ({ headers: { ...STAFF.headers, ...handshake, origin } });

    expect((await ask(gateway, '/staff/ws', from(SITE))).status).toBe(200);
    expect(outcomeOf(await ask(gateway, '/staff/ws', from(OTHER)))).toEqual([
      403,
      'foreign-origin',
    ]);
  });

  test('takes 64 KiB of headers, and no more', async () => {
    const withCookie = (kibibytes) => ({ headers: { cookie: 'c'.repeat(kibibytes * 1024) } });

    expect((await ask(gateway, '/news', withCookie(63))).status).toBe(200);
    expect((await ask(gateway, '/news', withCookie(65))).status).toBe(431);
  });

  test('does not wait for a body that is only announced', async () => {
    const fields = Object.entries(headersFor('/news')).map((pair) => pair.join(': '));
    const request = head(`GET ${route} HTTP/1.1`, ...fields, 'Content-Length: 9');
    expect((await sendRaw(gateway.serviceUrl, request)).status).toBe(200);
  });

  test('is not served on the main port, where a site with no upstream serves nothing', async () => {
    const response = await gateway.send(route, { headers: headersFor('/news') });
    expect(response).toMatchObject({ status: 404, json: { reason: 'no-location' } });
  });
});

test('nginx may give a bare path only where there is one site', async () => {
  const bare = { headers: { 'x-original-url': '/news' } };

  expect((await NGINX.ask(gateway, '', bare)).status).toBe(200);
  expect(outcomeOf(await NGINX.ask(several, '', bare))).toEqual([403, 'unknown-host']);
});

describe('the credentials that Traefik puts in place of the client’s', () => {
  const returned = async (headers, { ask } = FORWARDED) => {
    const { status, headers: answer } = await ask(gateway, '/news', { headers });
    return [status, answer.cookie, answer.authorization];
  };
  // This site takes no passwords, so a Basic one is the origin's.
  const { authorization } = basic('ann', 'secret').headers;
  const both = { cookie: 'a=1; __Host-permis.session=s', authorization };

  test('are the origin’s own', async () => {
    expect(await returned(both)).toEqual([200, 'a=1', authorization]);
  });

  test('are left out when there are none', async () => {
    expect(await returned({ cookie: 'permis.session=s' })).toEqual([200, undefined, undefined]);
  });

  test('do not fill nginx’s buffer', async () => {
    expect(await returned(both, NGINX)).toEqual([200, undefined, undefined]);
  });
});
