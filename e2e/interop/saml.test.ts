import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { serveFolder } from '../support/gateway.js';
import { ANN, annsRole, ca, pullingPolicy, soa } from '../support/pulling.js';
import { ENTITY_ID, postOf, startSaml } from '../support/saml.js';
import { cleanUp } from '../support/scratch.js';
import { until } from '../support/until.js';
import { Browser, formOf } from './browser.js';
import { startPostgresql } from './servers/postgresql.js';
import { startIdentityProvider, type IdentityProvider } from './servers/simplesamlphp.js';

const AS_BROWSER = { headers: { accept: 'text/html' } };
const STAFF = { affiliation: ['staff@example.ac.uk'] };

let home: IdentityProvider, rival: IdentityProvider;

beforeAll(async () => {
  home = await startIdentityProvider({ users: { ann: { ...STAFF, distinguishedName: [ANN] } } });
  rival = await startIdentityProvider({
    entityId: 'https://idp.other.example/idp',
    scopes: ['other.example'],
    users: { ann: { ...STAFF, eppn: ['ann@example.ac.uk'] } },
  });
});
afterAll(cleanUp);

/** Registers the gateway with a provider, by what the gateway's own metadata says. */
async function register(provider: IdentityProvider, gateway, settings = {}) {
  const { body } = await gateway.send('/.permis/saml/metadata');
  const location = (tag: string) => new RegExp(`:${tag} .*Location="([^"]+)"`).exec(body)[1];
  provider.register({
    entityId: ENTITY_ID,
    acsUrl: location('AssertionConsumerService'),
    settings: {
      certData: /X509Certificate>([^<]+)/.exec(body)[1],
      SingleLogoutService: location('SingleLogoutService'),
      'sign.logout': true,
      'validate.logout': true,
      ...settings,
    },
  });
}

const browserAt = ({ url }) => new Browser({ [SITE]: { url } });
const statusOf = async (browser: Browser, path = '/staff') =>
  (await browser.send(SITE + path)).status;

function logIn(browser: Browser, provider = home) {
  const url = `${SITE}/.permis/login?return=/staff&entityID=${provider.entityId}`;
  return browser.logIn(url, 'ann', provider.password);
}

describe('with two providers', () => {
  let gateway: Awaited<ReturnType<typeof startSaml>>;

  beforeAll(async () => {
    gateway = await startSaml({ providers: [home, rival], saml: { signRequests: true } });
    await register(rival, gateway);
  });

  test.each([
    { 'validate.authnrequest': true },
    { 'saml20.sign.response': false },
    { 'saml20.sign.assertion': false },
    { 'assertion.encryption': true },
    { 'assertion.encryption': true, 'saml20.sign.response': false },
    { 'assertion.encryption': true, 'saml20.sign.assertion': false },
  ])('a login with %j', async (settings) => {
    await register(home, gateway, settings);
    gateway.origin.received.splice(0);

    expect(await logIn(browserAt(gateway))).toMatchObject({ status: 200, url: `${SITE}/staff` });
    expect(gateway.origin.received).toMatchObject([
      { url: '/staff', headers: { 'x-permis-user': 'ann@example.ac.uk' } },
    ]);
  });

  test("one that claims the other's scope gets neither role nor name", async () => {
    const browser = browserAt(gateway);
    gateway.origin.received.splice(0);
    expect((await logIn(browser, rival)).status).toBe(401);
    expect(await statusOf(browser, '/public')).toBe(200);

    const seen = gateway.origin.received.map(({ url, headers }) => [url, headers['x-permis-user']]);
    expect(seen).toEqual([['/public', undefined]]);
  });

  test.each([
    ['here', () => `${SITE}/.permis/logout?return=/public`, {}],
    ['at the provider', providerLogout, {}],
    ['at the provider, with encrypted names', providerLogout, { 'nameid.encryption': true }],
  ])('a logout begun %s ends both sessions', async (_name, url, settings) => {
    await register(home, gateway, settings);
    const browser = browserAt(gateway);
    expect((await logIn(browser)).status).toBe(200);
    const cookie = browser.cookieHeader(SITE);

    expect(await browser.open(url())).toMatchObject({ status: 200, url: `${SITE}/public` });
    expect((await gateway.send('/staff', { headers: { cookie } })).status).toBe(401);
    const again = await browser.open(`${SITE}/.permis/login?entityID=${home.entityId}`);
    expect(again.body).toContain('type="password"');
  });
});

function providerLogout() {
  return `${home.url}/saml2/idp/SingleLogoutService.php?ReturnTo=${SITE}/public`;
}

test('pull mode finds the certificates of the DN that the provider sent', async () => {
  const gateway = await startSaml({
    providers: [home],
    config: {
      pullMode: true,
      acLocations: ['acs'],
      pki: { trustAnchors: ['ca.pem'], certificates: ['soa.pem'] },
    },
    files: {
      'policy.xml': pullingPolicy(),
      'ca.pem': ca.pem,
      'soa.pem': soa.pem,
      'acs/ann.ace': annsRole.der,
    },
  });
  await register(home, gateway);

  expect((await logIn(browserAt(gateway))).status).toBe(200);
  expect(gateway.origin.received[0].headers['x-permis-roles']).toBe('permisRole=Staff');
});

describe('with two nodes on PostgreSQL, and a key that they made themselves', () => {
  let database: Awaited<ReturnType<typeof startPostgresql>>, one, two;
  const statusAt = async (node, cookie: string, path = '/staff') =>
    (await node.send(path, { headers: { cookie } })).status;

  async function sessionCookie() {
    const browser = browserAt(one);
    expect((await logIn(browser)).status).toBe(200);
    return browser.cookieHeader(SITE);
  }

  beforeAll(async () => {
    database = await startPostgresql();
    const config = { store: await database.newDatabase() };
    one = await startSaml({
      providers: [home],
      saml: { key: undefined, certificate: undefined },
      config,
    });
    two = await serveFolder(one.folder);
    await register(home, one, { 'assertion.encryption': true });
  });

  test('a login begun on one ends on the other, and only once', async () => {
    const route = { url: one.url };
    const browser = new Browser({ [SITE]: route });
    const toLogin = await browser.send(`${SITE}/staff/page?a=1`, AS_BROWSER);
    const prompt = await browser.open(toLogin.headers.location);
    const { fields } = formOf(
      await browser.submit(prompt, { username: 'ann', password: home.password }),
    );

    const posts = [one, two, one, two].map((node) =>
      node.send('/.permis/saml/acs', postOf(fields)),
    );
    const answers = (await Promise.all(posts)).sort((a, b) => a.status - b.status);
    expect(answers.map(({ status }) => status)).toEqual([303, 403, 403, 403]);
    route.url = two.url;
    const page = await browser.open(answers[0].headers.location);
    expect(page).toMatchObject({ status: 200, url: `${SITE}/staff/page?a=1` });
  });

  test('a logout on one reaches the other', async () => {
    const cookie = await sessionCookie();
    expect(await statusAt(two, cookie)).toBe(200);
    await statusAt(one, cookie, '/.permis/logout');

    expect(await statusAt(one, cookie)).toBe(401);
    await until(async () => (await statusAt(two, cookie)) === 401, 5000);
  });

  test('while the store is down a session gets 503, and afterwards it works again', async () => {
    const cookie = await sessionCookie();
    await database.stop();
    await until(async () => (await statusAt(one, cookie)) === 503);
    expect(await statusAt(one, cookie, '/public')).toBe(200);
    expect(await statusAt(one, cookie, '/.permis/logout')).toBe(503);

    await database.start();
    await until(async () => (await statusAt(one, cookie)) === 200);
  });
});

test('a session survives kill -9', async () => {
  const gateway = await startSaml({ providers: [home] });
  await register(home, gateway);
  const route = { url: gateway.url };
  const browser = new Browser({ [SITE]: route });
  await logIn(browser);
  gateway.child.kill('SIGKILL');
  await gateway.exited;

  route.url = (await serveFolder(gateway.folder)).url;
  expect(await statusOf(browser)).toBe(200);
});
