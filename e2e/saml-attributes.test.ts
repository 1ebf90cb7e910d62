import { afterEach, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { utf8Bytes } from './support/http.js';
import { GCM, messageIn, TestProvider } from './support/identity-provider.js';
import { ANN, annsRole, ca, pullingPolicy, soa } from './support/pulling.js';
import { ENTITY_ID, home, startSaml, Visitor } from './support/saml.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const MFA = 'https://refeds.org/profile/mfa';
const other = new TestProvider('other.example');

afterEach(cleanUp);

test("a provider cannot speak for another's scope, in any scoped attribute", async () => {
  const gateway = await startSaml({
    providers: [home, other],
    saml: { attributeIds: { 'urn:example:post': 'post' } },
    config: { attributes: { Post: { role: 'eduPersonAffiliation', scoped: true } } },
  });
  const visitor = new Visitor(gateway);
  const attributes = { eppn: ['ada@example.ac.uk'], 'urn:example:post': ['staff@example.ac.uk'] };
  await visitor.logIn({ attributes }, other);

  const denial = await visitor.get('/staff');
  expect([denial.status, await visitor.statusAt('/public')]).toEqual([401, 200]);
  expect(gateway.origin.received.map(({ headers }) => headers['x-permis-user'])).toEqual([
    undefined,
  ]);
  expect(JSON.stringify(await gateway.decisionFor(denial))).toContain('scope-not-allowed');
  expect((await until(() => gateway.log.find(({ dropped }) => dropped))).dropped).toEqual([
    { credential: 'eppn: ada@example.ac.uk', reason: 'scope-not-allowed' },
    { credential: 'post: staff@example.ac.uk', reason: 'scope-not-allowed' },
  ]);

  await visitor.logIn({ attributes }, home);
  expect(await visitor.statusAt()).toBe(200);
});

test('the origin gets the released attributes, and never those that a client sends', async () => {
  const releaseAttributes = ['displayName', 'mail', 'ou', 'Shib-Identity-Provider'];
  const gateway = await startSaml({ saml: { releaseAttributes } });
  const visitor = new Visitor(gateway);
  const forged = { headers: { mail: 'root@example.ac.uk', ou: 'Finance' } };
  await visitor.get('/public', forged);
  const attributes = { displayName: ['Zoë 李\r\nX-Admin: 1'], ou: ['a;b', 'c'], sn: ['Li'] };
  await visitor.logIn({ attributes });
  await visitor.get('/public', forged);

  const seen = gateway.origin.received.map(({ headers }) =>
    ['displayname', 'mail', 'ou', 'sn', 'shib-identity-provider'].map((name) => headers[name]),
  );
  expect(seen).toEqual([
    Array(5).fill(undefined),
    [utf8Bytes('Zoë 李 X-Admin: 1'), undefined, 'a\\;b;c', undefined, home.entityId],
  ]);
});

test.each([
  ['a lone provider may', [home], undefined, 200],
  ['one of several may not', [home, other], undefined, 401],
  ['a listed provider may', [home, other], { [home.entityId]: 'o=example,c=gb' }, 200],
  ['one listed for another subtree may not', [home], { [home.entityId]: 'o=Other,c=GB' }, 401],
])('%s assert the DN that a certificate is for', async (_name, providers, dnSubtrees, status) => {
  const gateway = await startSaml({
    providers,
    saml: { dnSubtrees },
    config: { pki: { trustAnchors: ['ca.pem'], certificates: ['soa.pem'] } },
    files: { 'policy.xml': pullingPolicy(), 'ca.pem': ca.pem, 'soa.pem': soa.pem },
  });
  const visitor = new Visitor(gateway);
  const certificate = annsRole.der.toString('base64').replace(/.{64}/g, '$&\n');
  await visitor.logIn({
    attributes: { 'urn:oid:2.5.4.49': [ANN], 'urn:oid:2.5.4.58': [certificate] },
  });

  expect(await visitor.statusAt()).toBe(status);
  expect(gateway.origin.received).toHaveLength(status === 200 ? 1 : 0);
});

test('the authentication context can be asked for, and can be a role', async () => {
  const policy = policyXml([{ target: '/staff', roles: [`assurance=${MFA}`] }], {
    RoleHierarchyPolicy: `<RoleSpec Type="assurance" OID="1.2.3"><SupRole Value="${MFA}"/></RoleSpec>`,
    SOAPolicy: `<SOASpec ID="home" URL="shib:${home.entityId}"/>`,
  });
  const gateway = await startSaml({
    saml: { authenticationContexts: [MFA, 'urn:example:weak'] },
    config: { attributes: { 'Shib-AuthnContext-Class': { role: 'assurance' } } },
    files: { 'policy.xml': policy },
  });
  const visitor = new Visitor(gateway);
  expect(messageIn(await visitor.begin()).source).toContain(MFA);

  const refusal = await gateway.refusalFor(await visitor.logIn({ context: 'urn:example:unasked' }));
  expect(refusal).toMatchObject({ reason: 'wrong-authentication-context' });
  await visitor.logIn({ context: 'urn:example:weak' });
  expect(await visitor.statusAt()).toBe(401);
  await visitor.logIn({ context: MFA });
  expect(await visitor.statusAt()).toBe(200);
});

test('an outside discovery service is asked once, and our own page follows', async () => {
  const discoveryUrl = 'https://wayf.example/ds';
  const gateway = await startSaml({ providers: [home, other], saml: { discoveryUrl } });
  const visitor = new Visitor(gateway);
  const { searchParams } = new URL(
    (await visitor.get('/.permis/login?return=/a')).headers.location,
  );
  const back = searchParams.get('return');
  expect(searchParams.get('entityID')).toBe(ENTITY_ID);
  expect((await visitor.get(back)).body).toContain('idp.other.example');

  const { location } = (await visitor.get(`${back}&entityID=${other.entityId}`)).headers;
  expect((await visitor.deliver(await other.answer(location))).headers.location).toBe(`${SITE}/a`);
});

test('with no key configured, one is made and providers can encrypt to it', async () => {
  const visitor = new Visitor(
    await startSaml({ saml: { key: undefined, certificate: undefined } }),
  );
  const [, der] = /X509Certificate>([^<]+)/.exec(
    (await visitor.get('/.permis/saml/metadata')).body,
  );
  const pem = `-----BEGIN CERTIFICATE-----\n${der}\n-----END CERTIFICATE-----\n`;
  await visitor.logIn({ encrypt: { for: pem, with: GCM } });

  expect(await visitor.statusAt()).toBe(200);
});
