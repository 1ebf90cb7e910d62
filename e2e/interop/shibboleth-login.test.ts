import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { loggedInAs } from '../support/http.js';
import { cleanUp } from '../support/scratch.js';
import { startDeployment, type Deployment } from './deployment.js';
import { ORIGINS, type RealOrigin } from './servers/origins.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { startIdentityProvider, type IdentityProvider } from './servers/simplesamlphp.js';

const LIBRARY = 'urn:mace:dir:entitlement:common-lib-terms';
const PAGES = {
  'index.html': 'home',
  'news/index.html': 'news',
  'staff/pay.txt': 'pay scales',
  'journals/1.txt': 'a journal',
};
const HOME_USERS = {
  lecturer: { affiliation: ['member@example.ac.uk', 'staff@example.ac.uk'] },
  shouting: { affiliation: ['STAFF@example.ac.uk'] },
  student: { affiliation: ['student@example.ac.uk'], entitlement: [LIBRARY] },
  nameless: { eppn: [], affiliation: ['staff@example.ac.uk'] },
  misscoped: { affiliation: ['staff@other.example', 'staff@sub.example.ac.uk', 'staff'] },
  // The SP checks no scope in an entitlement.
  disguised: { entitlement: ['staff@example.ac.uk'] },
};
const OTHER_USERS = {
  visitor: { affiliation: ['staff@other.example'], entitlement: [LIBRARY] },
  pretender: { affiliation: ['staff@example.ac.uk'] },
};

let home: IdentityProvider, other: IdentityProvider;

beforeAll(async () => {
  home = await startIdentityProvider({ users: HOME_USERS });
  other = await startIdentityProvider({
    entityId: 'https://idp.other.example/idp',
    scopes: ['other.example'],
    users: OTHER_USERS,
  });
}, SET_UP_MILLISECONDS);
afterAll(cleanUp, SET_UP_MILLISECONDS);

describe.each(ORIGINS)('SimpleSAMLphp, mod_shib, the gateway and $name', ({ start }) => {
  let origin: RealOrigin, site: Deployment;
  const browserOf = (user: string) => site.browserOf(user, user in OTHER_USERS ? other : home);

  beforeAll(async () => {
    origin = await start(PAGES);
    site = await startDeployment({ identityProviders: [home, other], originUrl: origin.url });
  }, SET_UP_MILLISECONDS);

  test('a visitor to a staff page logs in, and comes back to it', async () => {
    const url = `${SITE}/staff/pay.txt?year=2`;
    const page = await site.newBrowser().logIn(url, 'lecturer', home.password);

    expect(page).toMatchObject({ url, status: 200, body: 'pay scales' });
    expect(await origin.log.entryFor(page)).toMatchObject({
      request: 'GET /staff/pay.txt?year=2',
      user: 'lecturer@example.ac.uk',
      roles: ['eduPersonAffiliation=member', 'eduPersonAffiliation=staff'],
    });
  });

  test('a public page needs no login', async () => {
    const page = await site.newBrowser().send(`${SITE}/news/`);

    expect(page).toMatchObject({ status: 200, body: 'news' });
    expect(await origin.log.entryFor(page)).toMatchObject({ user: undefined, roles: [] });
  });

  test.each([
    ['student', '/journals/1.txt', 'entitled-users-read-journals', 'student@example.ac.uk'],
    ['student', '/news/', 'anyone-reads-public-pages', 'student@example.ac.uk'],
    ['shouting', '/staff/pay.txt', 'staff-use-staff-pages', 'shouting@example.ac.uk'],
    ['nameless', '/staff/pay.txt', 'staff-use-staff-pages', undefined],
  ])('the %s user gets %s', async (name, path, rule, user) => {
    const page = await (await browserOf(name)).send(SITE + path);

    expect(await site.gateway.decisionFor(page)).toMatchObject({ decision: 'permit', rule });
    expect(await origin.log.entryFor(page)).toMatchObject({ status: 200, user });
  });

  test.each([
    ['student', 'GET', '/staff/pay.txt', 'missing-role'],
    ['lecturer', 'GET', '/journals/1.txt', 'missing-role'],
    ['student', 'POST', '/journals/1.txt', 'no-matching-rule'],
    ['lecturer', 'DELETE', '/staff/pay.txt', 'no-matching-rule'],
    ['misscoped', 'GET', '/staff/pay.txt', 'missing-role'],
    ['disguised', 'GET', '/staff/pay.txt', 'missing-role'],
    ['pretender', 'GET', '/staff/pay.txt', 'missing-role'],
    ['visitor', 'GET', '/staff/pay.txt', 'missing-role'],
    ['visitor', 'GET', '/journals/1.txt', 'missing-role'],
  ])('the %s user may not %s %s', async (name, method, path, reason) => {
    const browser = await browserOf(name);
    const page = await origin.log.during(() => browser.send(SITE + path, { method }));

    expect(page).toMatchObject({ status: 401, json: { reason }, arrived: [] });
    expect(page.headers['www-authenticate']).toMatch(/^Shibboleth /);
  });

  test('what another university asserts passes the SP, and the gateway discards it', async () => {
    const page = await (await browserOf('visitor')).send(`${SITE}/staff/pay.txt`);

    expect(await site.gateway.decisionFor(page)).toMatchObject({
      user: 'visitor@other.example',
      roles: [],
      discarded: [
        { credential: 'affiliation: staff@other.example', reason: 'untrusted-issuer' },
        { credential: `entitlement: ${LIBRARY}`, reason: 'untrusted-issuer' },
      ],
    });
  });

  test('a path that Apache takes for public is still judged', async () => {
    const page = await origin.log.during(() => site.newBrowser().send(`${SITE}/STAFF/pay.txt`));

    expect(page).toMatchObject({ status: 401, arrived: [] });
  });

  test('logging out ends access', async () => {
    const browser = await browserOf('lecturer');
    const cookie = browser.cookieHeader(SITE);
    await browser.send(`${SITE}/Shibboleth.sso/Logout`);
    const page = await origin.log.during(() =>
      browser.send(`${SITE}/staff/pay.txt`, { headers: { cookie } }),
    );

    expect(page).toMatchObject({ status: 302, arrived: [] });
  });

  test('a folder’s redirect leads back through Apache', async () => {
    const page = await site.newBrowser().open(`${SITE}/news`);

    expect(page).toMatchObject({ url: `${SITE}/news/`, body: 'news' });
  });

  test('a program that goes round Apache is believed only with the secret', async () => {
    const ask = (headers: object) =>
      site.gateway.send('/staff/pay.txt', { headers: { ...loggedInAs('staff'), ...headers } });

    for (const headers of [{}, { 'X-Permis-Secret': 'not-the-secret-at-all' }]) {
      const refused = await origin.log.during(() => ask(headers));
      expect(refused).toMatchObject({ status: 401, arrived: [] });
    }
    expect(await ask({ 'X-Permis-Secret': site.secret })).toMatchObject({ body: 'pay scales' });
  });
});
