import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { cleanUp } from '../support/scratch.js';
import { startDeployment, type Deployment } from './deployment.js';
import { startNginxOrigin, type RealOrigin } from './servers/origins.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { HOME_IDP, startIdentityProvider, type IdentityProvider } from './servers/simplesamlphp.js';

const ADMIN = 'urn:x:admin';
const DN = 'CN=Zoë\\, Jr,OU=R\\+D,O=Example\\; Ltd,C=GB';

/** Each user's entitlements. Every one must come out as it went in. */
const ENTITLEMENTS = {
  several: ['urn:x:a', ADMIN],
  semicolon: ['urn:x:a;b', 'urn:x:c'],
  smuggler: [`urn:x:a;${ADMIN}`],
  backslash: ['urn:x:a\\b', 'urn:x:a\\;b'],
  unicode: ['urn:x:Zoë Müller-Łukasz 山田 😀'],
  percent: ['urn:x:%61dmin', 'urn:x:100%', 'urn:x:a+b'],
  many: Array.from({ length: 200 }, (_, index) => `urn:x:group:${index}:of-a-large-university`),
};
const TRAILING_BACKSLASH = ['urn:x:a\\', ADMIN];

const role = (value: string) => `eduPersonEntitlement=${value}`;
const declared = new Set([...Object.values(ENTITLEMENTS), TRAILING_BACKSLASH].flat());
const POLICY = policyXml(
  [
    { target: '/', except: ['/admin'] },
    { target: '/admin', roles: [role(ADMIN)] },
  ],
  {
    SOAPolicy: `<SOASpec ID="home" URL="shib:${HOME_IDP}"/>`,
    RoleHierarchyPolicy: `
      <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
        ${[...declared].map((value) => `<SupRole Value="${value}"/>`).join('')}
      </RoleSpec>`,
  },
);

let idp: IdentityProvider, origin: RealOrigin;

beforeAll(async () => {
  const entitled = Object.entries(ENTITLEMENTS).map(([name, entitlement]) => [
    name,
    { entitlement },
  ]);
  idp = await startIdentityProvider({
    users: {
      ...Object.fromEntries(entitled),
      trailing: { entitlement: TRAILING_BACKSLASH },
      multiline: { entitlement: ['urn:x:a\nX-From-Value: yes', 'urn:x:c'] },
      named: { eppn: ['zoë@example.ac.uk'], distinguishedName: [DN] },
    },
  });
  origin = await startNginxOrigin({ 'index.html': 'home', 'admin/index.html': 'admin' });
}, SET_UP_MILLISECONDS);
afterAll(cleanUp, SET_UP_MILLISECONDS);

describe.each([
  // Raw values cannot say where a backslash ends one, and a line break spoils the whole request.
  { encoding: 'raw', trailing: { status: 401, arrived: [] }, multiline: { status: 400 } },
  { encoding: 'url', trailing: { body: 'admin' }, multiline: { body: 'home' } },
])('values in $encoding encoding', ({ encoding, trailing, multiline }) => {
  let site: Deployment;
  const visit = async (user: string, path: string) => {
    const browser = await site.browserOf(user);
    return origin.log.during(() => browser.send(SITE + path));
  };

  beforeAll(async () => {
    const options = { identityProviders: [idp], originUrl: origin.url, policy: POLICY, encoding };
    site = await startDeployment(options);
  }, SET_UP_MILLISECONDS);

  test.each(Object.entries(ENTITLEMENTS))('%s: they arrive as roles', async (user, values) => {
    const { status, roles } = await origin.log.entryFor(await visit(user, '/'));

    expect(status).toBe(200);
    expect(roles.toSorted()).toEqual(values.map(role).toSorted());
  });

  test.each([
    ['several', { status: 200, arrived: ['GET /admin/'] }],
    ['smuggler', { status: 401, arrived: [] }],
    ['percent', { status: 401, arrived: [] }],
  ])('%s: only a whole value grants', async (user, expected) => {
    expect(await visit(user, '/admin/')).toMatchObject(expected);
  });

  test('a value that ends in a backslash', async () => {
    expect(await visit('trailing', '/admin/')).toMatchObject(trailing);
  });

  test('a value with a line break', async () => {
    expect(await visit('multiline', '/')).toMatchObject(multiline);
  });

  test('a user name and a DN keep their characters', async () => {
    const page = await visit('named', '/');

    expect(await site.gateway.decisionFor(page)).toMatchObject({
      user: 'zoë@example.ac.uk',
      dn: DN,
    });
    expect(await origin.log.entryFor(page)).toMatchObject({ user: 'zo%C3%AB@example.ac.uk' });
  });
});
