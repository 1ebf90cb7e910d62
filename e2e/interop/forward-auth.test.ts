import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { connect } from 'node:tls';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import bcrypt from 'bcryptjs';
import { createLocalJWKSet, jwtVerify } from 'jose';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { FORWARD_AUTH } from '../support/forward-auth.js';
import { startGateway } from '../support/gateway.js';
import { basic } from '../support/logins.js';
import { startOrigin } from '../support/origin.js';
import { cleanUp } from '../support/scratch.js';
import { Browser } from './browser.js';
import { describeEachFront } from './servers/fronts.js';
import { ORIGINS } from './servers/origins.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

const VECTORS: { target: string }[] = JSON.parse(
  readFileSync(new URL('../vectors/paths.json', import.meta.url), 'utf8'),
);
const HOST = new URL(SITE).host;
const ANN = basic('ann', 'right').headers;
const LOGGED_IN = '<PRESENT><Environment Parameter="subject" Type="String"/></PRESENT>';
const FILES = {
  'policy.xml': policyXml([
    { target: '/', except: ['/secret'] },
    { target: '/secret', condition: LOGGED_IN },
  ]),
  users: `ann:${bcrypt.hashSync('right', 4)}\n`,
};
const CONFIG = {
  ...FORWARD_AUTH,
  headers: {},
  authType: 'htpasswd',
  htpasswd: 'users',
  assertion: true,
  sites: [
    { url: SITE },
    { url: `${SITE}:8443`, authorisation: 'off' },
    { url: 'https://open.example.ac.uk', authorisation: 'off' },
  ],
};
const FORGED = [
  ...['X-Permis-User', 'X-Permis-Roles', 'X-Permis-Assertion', 'X-Permis-Cookie', 'X-Request-Id'],
  ...['X_Permis_User', 'x-permis_roles', 'X.Permis.User', 'Remote_User', 'Remote-User', 'eppn'],
  ...['X-Original-URL', 'X-Original-Method', 'X_Original_URL', 'X-Forwarded-Uri', 'affiliation'],
  ...['X-Forwarded-For', 'X-Forwarded-Host', 'X-Forwarded-Prefix', 'Forwarded', 'Proxy'],
  ...['X-Forwarded-Method', 'X-Forwarded-Proto', 'X-Forwarded-Port', 'X-Forwarded-Scheme'],
  ...['X-Forwarded-Server', 'X-Forwarded-Ssl', 'X-Forwarded-User', 'X-Real-IP'],
  ...['X_Forwarded_For', 'X.Forwarded.Host', 'X_Request_Id', 'X~Permis~User'],
];

let gateway;

beforeAll(async () => {
  gateway = await startGateway(CONFIG, FILES);
}, SET_UP_MILLISECONDS);
afterAll(cleanUp, SET_UP_MILLISECONDS);

/** The whole answer to a target that no HTTP client would send. */
async function getRaw({ port, ca }, target: string, host = HOST) {
  const socket = connect({ host: '127.0.0.1', port, ca, servername: HOST });
  await once(socket, 'secureConnect');
  socket.write(`GET ${target} HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n\r\n`, 'latin1');
  return text(socket);
}

describeEachFront((start) => {
  let origin, front;
  const send = (path, options?, via = front) =>
    new Browser({ [SITE]: via }).send(SITE + path, options);

  beforeAll(async () => {
    origin = await startOrigin();
    front = await start({ gateway, origin });
  }, SET_UP_MILLISECONDS);
  beforeEach(() => void origin.received.splice(0));

  test('asks for a password, and keeps the request from the origin', async () => {
    const response = await send('/secret/a');

    expect(response.status).toBe(401);
    expect(response.headers['www-authenticate']).toMatch(/^Basic /);
    expect(await gateway.decisionFor(response)).toMatchObject({ target: `${SITE}/secret/a` });
    expect(origin.received).toEqual([]);
  });

  test('passes on the body and a signed identity, but no password or session', async () => {
    const headers = { ...ANN, cookie: 'a=1; __Host-permis.session=s' };
    await send('/secret/a?b=c', { method: 'POST', headers, body: 'sent' });

    expect(origin.received).toMatchObject([{ method: 'POST', url: '/secret/a?b=c', body: 'sent' }]);
    const [{ headers: seen }] = origin.received;
    expect(seen).toMatchObject({ host: HOST, cookie: 'a=1', 'x-permis-user': 'ann' });
    expect([seen.authorization, seen['x-permis-cookie']]).toEqual([undefined, undefined]);
    const keys = createLocalJWKSet((await send('/.permis/jwks.json')).json);
    const { payload } = await jwtVerify(seen['x-permis-assertion'], keys);
    expect(payload).toMatchObject({ sub: 'ann', htm: 'POST', jti: seen['x-request-id'] });
  });

  test('lets nothing forged through, nor a session that is the only cookie', async () => {
    const headers = Object.fromEntries(FORGED.map((name) => [name, 'forged']));
    const kept = { authorization: 'Bearer t' };
    await send('/news', { headers: { ...headers, ...kept, cookie: 'permis.session=forged' } });

    expect(origin.received).toMatchObject([{ headers: kept }]);
    expect(JSON.stringify(origin.received[0].headers)).not.toMatch(/forged|\{http\./);
  });

  test('does not let Connection take the user’s name away', async () => {
    await send('/secret/a', { headers: { ...ANN, connection: 'close, X-Permis-User' } });
    expect(origin.received.filter(({ headers }) => headers['x-permis-user'] !== 'ann')).toEqual([]);
  });

  test('does not let the client choose what is judged', async () => {
    const headers = { 'x-forwarded-uri': '/news', 'x-original-url': `${SITE}/news` };
    expect((await send('/secret/a', { headers })).status).toBe(401);
    const elsewhere = { 'x-forwarded-host': 'open.example.ac.uk' };
    expect((await send('/secret/a', { headers: elsewhere })).status).toBe(401);
    await send('/news', { headers: { 'x-rewrite-url': '/secret/a' } });
    for (const host of [`${HOST}?`, `${HOST}#`, `${HOST}:8443`, 'open.example.ac.uk']) {
      await getRaw(front, '/secret/a', host);
    }
    expect(origin.received).toEqual([]);
  });

  test('tells the origin the site and the client that were judged', async () => {
    const headers = { host: `${HOST}:8443`, 'x-forwarded-for': '192.0.2.7' };
    await send('/news', { headers });

    const [{ headers: seen }] = origin.received;
    expect(seen).toMatchObject({
      host: HOST,
      'x-forwarded-host': HOST,
      'x-forwarded-proto': 'https',
      'x-forwarded-for': '127.0.0.1',
    });
    const decision = await gateway.decisionFor({ headers: seen });
    expect(decision).toMatchObject({ target: `${SITE}/news`, clientIp: '127.0.0.1' });
  });

  test('does not split a query’s value after it was judged', async () => {
    await send('/news?id=1;2');
    expect([...new URL(origin.received[0].url, SITE).searchParams]).toEqual([['id', '1;2']]);
  });

  test('passes on no dot segment or doubled slash', async () => {
    for (const target of ['/a/../news', '/a/%2e%2e/news', '/./news', '//news']) {
      await getRaw(front, target);
    }
    expect(origin.received.filter(({ url }) => url !== '/news')).toEqual([]);
  });

  test('leaves the origin’s cookies alone, however large or odd', async () => {
    const cookie = `a=${'x'.repeat(7000)}; b={env.PATH}$host`;
    await send('/news', { headers: { cookie } });
    expect(origin.received).toMatchObject([{ headers: { cookie } }]);
  });

  test('sends /.permis/ to the gateway', async () => {
    const { json } = await send('/.permis/whoami', { headers: ANN });

    expect(json).toMatchObject({ authenticated: true, user: 'ann' });
    expect(origin.received).toEqual([]);
  });

  test('shows the gateway’s 503, and stays shut when the gateway is gone', async () => {
    const config = { ...CONFIG, store: 'sqlite:users/permis.db' };
    const storeless = await startGateway(config, FILES);
    const via = await start({ gateway: storeless, origin });

    const { status, headers } = await send('/secret/a', { headers: ANN }, via);
    expect([status, headers['x-permis-reason']]).toEqual([503, 'store-unavailable']);
    storeless.child.kill('SIGKILL');
    await storeless.exited;
    expect([500, 502, 503]).toContain((await send('/news', {}, via)).status);
    expect(origin.received).toEqual([]);
  });

  test.each(ORIGINS)('no target leads to the secret on $name', async ({ start: startReal }) => {
    const files = { 'public/a.txt': 'PUBLIC', 'secret/s.txt': 'SECRET' };
    const real = await startReal({ ...files, 'secret/index.html': 'SECRET' });
    const via = await start({ gateway, origin: real });

    expect((await send('/public/a.txt', {}, via)).body).toBe('PUBLIC');
    expect((await send('/secret/s.txt', { headers: ANN }, via)).body).toBe('SECRET');
    const leaking = [];
    for (const target of [...VECTORS.map(({ target }) => target), '/.permis/../secret/s.txt']) {
      const answer = await getRaw(via, target.replace('SELF', HOST));
      if (answer.includes('SECRET')) leaking.push(target);
    }
    expect(leaking).toEqual([]);
  });
});
