import { randomUUID } from 'node:crypto';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Authority } from '../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { first, parseMessage, textAt } from '../src/saml/xml.js';
import { escapeHtml as escape } from '../src/text/html.js';
import { startGateway } from './support/gateway.js';
import { AFFILIATION_OID, SOA } from './support/grid-service.js';
import { inSeconds, newKey, SAML, TestProvider } from './support/identity-provider.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';
import { envelope, X509_SUBJECT } from './support/soap.js';

const US = 'https://www.example.ac.uk/permis';
const AFFILIATION = 'urn:oid:1.3.6.1.4.1.5923.1.1.1.9';
const NAMESPACES = `xmlns:p="${SAML}:protocol" xmlns="${SAML}:assertion"`;

const root = Authority.root();
const soa = root.certify(SOA);
const ownKey = root.certify('cn=Gateway', { key: 'rsa' });
const server = root.certify('cn=Server', { hosts: ['127.0.0.1'] });
const provider = new TestProvider();
const impostor = new TestProvider('example.ac.uk', newKey('impostor'));

type Edit = (xml: string) => string;
/** How the authority answers about one user. By default, that they are staff. */
interface Behaviour {
  attribute?: [string, string];
  signs?: 'response' | 'assertion' | 'nothing';
  signer?: TestProvider;
  status?: [string, string];
  seconds?: number;
  assertion?: Edit;
  afterSigning?: Edit;
  isSilent?: boolean;
}

const behaviours = new Map<string, Behaviour>();
const asked: string[] = [];

function answer(id: string, dn: string, behaviour: Behaviour) {
  const { attribute: [name, value] = [AFFILIATION, 'staff@example.ac.uk'] } = behaviour;
  const { signs = 'response', signer = provider, status, seconds = 300 } = behaviour;
  const { assertion: edit = String, afterSigning = String } = behaviour;
  const start = () =>
    `${NAMESPACES} ID="_${randomUUID()}" Version="2.0"><Issuer>${provider.entityId}</Issuer>`;
  const assertion = edit(`<Assertion ${start()}
    <Subject><NameID Format="${X509_SUBJECT}">${escape(dn)}</NameID>
      <SubjectConfirmation><SubjectConfirmationData InResponseTo="${id}"/></SubjectConfirmation>
    </Subject>
    <Conditions NotBefore="${inSeconds(-900)}" NotOnOrAfter="${inSeconds(seconds)}">
      <AudienceRestriction><Audience>${US}</Audience></AudienceRestriction>
    </Conditions>
    <AttributeStatement>
      <Attribute Name="${name}"><AttributeValue>${value}</AttributeValue></Attribute>
    </AttributeStatement></Assertion>`);
  const codes = (status ?? ['Success']).reduceRight(
    (inner, code) => `<p:StatusCode Value="${SAML}:status:${code}">${inner}</p:StatusCode>`,
    '',
  );
  const content = status ? '' : signs === 'assertion' ? signer.sign(assertion) : assertion;
  const response = `<p:Response InResponseTo="${id}" ${start()}<p:Status>${codes}</p:Status>${content}</p:Response>`;
  return envelope(afterSigning(signs === 'response' ? signer.sign(response) : response));
}

let gateway: Awaited<ReturnType<typeof startGateway>>;
let origin: Awaited<ReturnType<typeof startOrigin>>;

beforeAll(async () => {
  const tls = { key: server.keyPem, cert: server.pem, ca: root.pem, requestCert: true };
  const authority = await startOrigin(async (request, response) => {
    const query = first(parseMessage(await text(request)), 'Body', 'AttributeQuery');
    const dn = textAt(query, 'Subject', 'NameID');
    const behaviour = behaviours.get(dn) ?? {};
    asked.push(dn);
    if (!behaviour.isSilent) response.end(answer(query.attributes.ID, dn, behaviour));
    else response.destroy();
  }, https.createServer(tls));
  origin = await startOrigin();
  const attributeAuthorities = {
    entityId: provider.entityId,
    url: `https://127.0.0.1:${authority.port}/query`,
    ca: 'root.pem',
    certificates: 'provider.pem',
    scopes: 'example.ac.uk',
    subtrees: 'o=Example,c=GB',
    timeoutSeconds: 20,
  };
  const locations = [{ path: '/', pullMode: true }, { path: '/staff/pushed' }];
  const rules = [{ target: '/public' }, { target: '/staff', roles: ['staff'] }];
  const SOAPolicy = `<SOASpec ID="home" LDAPDN="${SOA}" URL="shib:example.ac.uk"/>
    <SOASpec ID="partner" URL="shib:partner.ac.uk"/>
    <SOASpec ID="provider" URL="shib:${provider.entityId}"/>`;
  const RoleAssignmentPolicy = ['home', 'partner', 'provider']
    .map(
      (id) => `<RoleAssignment><SubjectDomain ID="anyone"/><RoleList><Role/></RoleList>
      <Delegate Depth="0"/><SOA ID="${id}"/></RoleAssignment>`,
    )
    .join('');
  gateway = await startGateway(
    {
      tls: { certificate: 'server.pem', key: 'server.key', clientCa: 'root.pem' },
      authType: 'client-certificate',
      cacheSeconds: 600,
      attributes: {
        affiliation: { role: 'eduPersonAffiliation', scoped: true },
        'unscoped-affiliation': { role: 'eduPersonAffiliation' },
      },
      pki: { trustAnchors: ['root.pem'], certificates: ['soa.pem'] },
      grid: { key: 'own.key', certificate: 'own.pem', attributeAuthorities },
      sites: [{ url: SITE, upstream: origin.url, locations }],
    },
    {
      'policy.xml': policyXml(rules, { SOAPolicy, RoleAssignmentPolicy }),
      'root.pem': root.pem,
      'soa.pem': soa.pem,
      'server.pem': server.pem,
      'server.key': server.keyPem,
      'own.pem': ownKey.pem,
      'own.key': ownKey.keyPem,
      'provider.pem': provider.signer.pem,
    },
  );
});
afterAll(cleanUp);

/** Someone new, so that no test meets another's cached answer. */
function newUser(behaviour: Behaviour = {}, name = `cn=${randomUUID()},o=Example,c=GB`) {
  const own = root.certify(name);
  const dn = own.dn.text;
  behaviours.set(dn, behaviour);
  return {
    visit: (path = '/staff') =>
      gateway.send(path, { ca: root.pem, cert: own.pem, key: own.keyPem }),
    queries: () => asked.filter((about) => about === dn).length,
  };
}

const swap = (from: string | RegExp, to: string) => (xml: string) => xml.replace(from, to);
const UNKNOWN: Behaviour['status'] = ['Requester', 'UnknownPrincipal'];

test.each<[string, Behaviour, number]>([
  ['a signed response', {}, 200],
  ['a signed assertion', { signs: 'assertion' }, 200],
  ['an unscoped value', { attribute: [`urn:oid:${AFFILIATION_OID}`, 'staff'] }, 200],
  ['a lesser role', { attribute: [AFFILIATION, 'member@example.ac.uk'] }, 401],
  ["another provider's scope", { attribute: [AFFILIATION, 'staff@partner.ac.uk'] }, 401],
  ['an unknown principal', { status: UNKNOWN }, 401],
])('the authority gives %s', async (_, behaviour, status) => {
  const before = origin.received.length;
  expect((await newUser(behaviour).visit()).status).toBe(status);
  expect(origin.received.length - before).toBe(status === 200 ? 1 : 0);
});

const twice = (xml: string) => {
  const [assertion] = /<Assertion.*<\/Assertion>/s.exec(xml);
  const forged = assertion.replace(/<Signature.*<\/Signature>/s, '').replace('member@', 'staff@');
  return xml.replace(assertion, forged + assertion);
};
const MEMBER: Behaviour = { attribute: [AFFILIATION, 'member@example.ac.uk'] };

test.each<[string, Behaviour]>([
  ['is not signed', { signs: 'nothing' }],
  ['is not signed', { signs: 'nothing', status: UNKNOWN }],
  ['is not signed', { ...MEMBER, signs: 'assertion', afterSigning: twice }],
  ['not made by the configured signer', { signer: impostor }],
  ['Response was altered', { ...MEMBER, afterSigning: swap('member@', 'staff@') }],
  ['Assertion was altered', { signs: 'assertion', afterSigning: swap('staff@', 'faculty@') }],
  ['answers another query', { signs: 'assertion', afterSigning: swap('To="_', 'To="_0') }],
  [
    'no signed part of it names the query',
    { signs: 'assertion', assertion: swap('To="_', 'To="_0') },
  ],
  ['its issuer is', { assertion: swap('idp.example', 'idp.partner') }],
  ['it is about', { assertion: swap('o=Example', 'o=Other') }],
  ['not an X509SubjectName', { assertion: swap('X509SubjectName', 'unspecified') }],
  ['its audience is not', { assertion: swap(US, 'urn:another') }],
  ['its audience is not', { assertion: swap(/<AudienceR.*Restriction>/, '') }],
  ['is not understood', { assertion: swap('</Conditions>', '<OneTimeUse/>$&') }],
  ['not valid at this time', { seconds: -600 }],
  ['not valid at this time', { assertion: swap('NotBefore="2', 'NotBefore="3') }],
  ['not valid at this time', { assertion: swap(/NotOnOrAfter=".*?"/, '') }],
  ['RequestDenied', { status: ['Responder', 'RequestDenied'] }],
])('an answer is an outage when: %s (%#)', async (cause, behaviour) => {
  const before = origin.received.length;
  const response = await newUser(behaviour).visit();
  expect(response.status).toBe(503);
  expect((await gateway.decisionFor(response)).detail).toContain(cause);
  expect(origin.received).toHaveLength(before);
});

test('attribute certificates in the answer are validated', async () => {
  const statusWith = async (issuer: Authority, name: string) => {
    const { der } = issuer.issue(name, { [AFFILIATION_OID]: ['staff'] });
    const user = newUser({ attribute: ['urn:oid:2.5.4.58', der.toString('base64')] }, name);
    return (await user.visit()).status;
  };
  expect(await statusWith(soa, 'cn=Ann,o=Example,c=GB')).toBe(200);
  expect(await statusWith(Authority.root(SOA), 'cn=Eve,o=Example,c=GB')).toBe(401);
});

test('a DN stays text in the query', async () => {
  const user = newUser({}, String.raw`cn=\</NameID\> & Zoë,o=Example,c=GB`);
  expect([(await user.visit()).status, user.queries()]).toEqual([200, 1]);
});

test('it is asked only in pull mode, and only about its own subtrees', async () => {
  const [insider, outsider] = [newUser(), newUser({}, 'cn=Oz,o=Other,c=GB')];
  expect((await insider.visit('/staff/pushed')).status).toBe(401);
  expect((await outsider.visit()).status).toBe(401);
  expect([insider.queries(), outsider.queries()]).toEqual([0, 0]);
});

test('visits share one query, until the assertion ends', async () => {
  const [lasting, brief] = [newUser(), newUser({ seconds: 0.2 })];
  await Promise.all([lasting.visit(), lasting.visit(), brief.visit()]);
  await sleep(250);
  await Promise.all([lasting.visit(), brief.visit()]);
  expect([lasting.queries(), brief.queries()]).toEqual([1, 2]);
});

test('an authority that is down is an outage only where roles are needed', async () => {
  const user = newUser({ isSilent: true });
  expect([(await user.visit()).status, (await user.visit('/public')).status]).toEqual([503, 200]);
});
