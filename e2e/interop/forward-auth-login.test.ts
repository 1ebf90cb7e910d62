import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { FORWARD_AUTH } from '../support/forward-auth.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/origin.js';
import { cleanUp } from '../support/scratch.js';
import { Browser } from './browser.js';
import { example } from './servers/example.js';
import { describeEachFront } from './servers/fronts.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { startIdentityProvider } from './servers/simplesamlphp.js';

const ENTITY_ID = `${SITE}/permis`;
const PAGE = `${SITE}/staff/a%20b?c=1&d=%26`;
const NAVIGATION = { headers: { accept: 'text/html' } };

let idp, gateway, origin;

beforeAll(async () => {
  origin = await startOrigin();
  idp = await startIdentityProvider({
    users: {
      ada: { affiliation: ['staff@example.ac.uk'] },
      sam: { affiliation: ['student@example.ac.uk'] },
    },
    serviceProviders: [{ entityId: ENTITY_ID, acsUrl: `${SITE}/.permis/saml/acs` }],
  });
  const saml = { entityId: ENTITY_ID, metadata: [{ file: 'idp.xml' }] };
  gateway = await startGateway(
    { ...FORWARD_AUTH, headers: {}, authType: 'saml', saml, sites: [{ url: SITE }] },
    { 'policy.xml': example('policy.xml'), 'idp.xml': idp.metadata },
  );
}, SET_UP_MILLISECONDS);
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp, SET_UP_MILLISECONDS);

describeEachFront((start) => {
  let front;

  beforeAll(async () => {
    front = await start({ gateway, origin });
  }, SET_UP_MILLISECONDS);

  async function logIn(username: string) {
    const browser = new Browser({ [SITE]: front });
    const form = await browser.open(PAGE, NAVIGATION);
    const assertion = await browser.submit(form, { username, password: idp.password });
    return { browser, page: await browser.submit(assertion) };
  }

  test('a browser logs in and returns to its page, and the session stays behind', async () => {
    const { browser, page } = await logIn('ada');

    expect(page).toMatchObject({ url: PAGE, status: 200, body: 'from the origin' });
    expect(origin.received).toMatchObject([
      { url: PAGE.slice(SITE.length), headers: { 'x-permis-user': 'ada@example.ac.uk' } },
    ]);
    expect(browser.cookieHeader(SITE)).toContain('permis');
    expect(origin.received[0].headers.cookie ?? '').toBe('');
    const { json } = await browser.send(`${SITE}/.permis/whoami`);
    expect(json.roles).toContain('eduPersonAffiliation=staff');
  });

  test('a user without the role is denied, and not sent round again', async () => {
    const { browser } = await logIn('sam');
    const { status, headers } = await browser.send(PAGE, NAVIGATION);

    expect([status, headers.location]).toEqual([401, undefined]);
    expect(origin.received).toEqual([]);
  });

  test('a program gets 401, whatever attributes it claims', async () => {
    const options = { headers: { affiliation: 'staff@example.ac.uk' } };
    const { status, headers } = await new Browser({ [SITE]: front }).send(PAGE, options);

    expect([status, headers.location]).toEqual([401, undefined]);
    expect(origin.received).toEqual([]);
  });
});
