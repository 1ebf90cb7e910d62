import { join } from 'node:path';
import { afterAll, beforeAll, expect, jest, test } from '@jest/globals';
import { decide } from '../src/cli/decide/decide.js';
import {
  certificatePolicyXml,
  person,
  World,
} from '../src/credentials/certificates/testing/world.js';
import { DAY } from '../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { asking, post, TOKEN, user } from './support/authzen.js';
import { FORWARD_AUTH, FORWARDED, NGINX } from './support/forward-auth.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';
import { calloutRequest, postSoap, xacmlRequest } from './support/soap.js';
import { until } from './support/until.js';

const CERTIFICATE = 'attributeCertificateAttribute';
const world = new World();
const ANN = person('Ann');
const issue = (role: string, options = {}, holder = ANN) =>
  world.soa.issue(holder, [role], options).der.toString('base64');
const [STAFF, PROFESSOR, STUDENT] = ['Staff', 'Professor', 'Student'].map((role) => issue(role));

const staff = { roles: ['permisRole=Staff'] };
const sectionOf = (name: string) =>
  new RegExp(`<${name}>(.*)</${name}>`, 's').exec(certificatePolicyXml())[1];
const SECTIONS = {
  RoleHierarchyPolicy: sectionOf('RoleHierarchyPolicy'),
  SOAPolicy: sectionOf('SOAPolicy').replace('ID="soa"', 'ID="home"'),
  ActionPolicy: `<Action ID="GET" Name="GET"/><Action ID="DELETE" Name="DELETE"/>
    <Action ID="POST" Name="POST"><Argument Name="amount" Type="Integer"/></Action>`,
};
const POLICY = policyXml(
  [
    { target: '/news', actions: ['GET'] },
    { ...staff, target: '/staff', except: ['/staff/board/minutes'], actions: ['GET', 'DELETE'] },
    { roles: ['permisRole=Researcher'], target: '/pulled', actions: ['GET'] },
    {
      ...staff,
      target: '/labs',
      condition:
        '<EQ><Environment Parameter="lab" Type="String"/><Constant Type="String" Value="optics"/></EQ>',
    },
    {
      ...staff,
      target: '/orders',
      actions: ['POST'],
      condition:
        '<LT><Arg Name="amount" Type="Integer"/><Constant Type="Integer" Value="100"/></LT>',
    },
  ],
  SECTIONS,
);

let gateway;
let origin;
beforeAll(async () => {
  origin = await startOrigin();
  const locations = [
    { path: '/' },
    { path: '/open', authorisation: 'off' },
    { path: '/pulled', pullMode: true },
    { path: '/pulled/unsaid' },
    { path: '/pulled/never', pullMode: false },
    { path: '/labs', environment: { lab: '{path.2}' } },
    { path: '/union', policy: 'union.xml' },
  ];
  const config = {
    ...FORWARD_AUTH,
    service: { ...FORWARD_AUTH.service, tokens: [TOKEN] },
    pki: { trustAnchors: ['ca.pem'], certificates: ['soa.pem'] },
    acLocations: ['acs'],
    sites: [{ url: SITE, upstream: origin.url, locations }],
  };
  gateway = await startGateway(config, {
    'policy.xml': POLICY,
    'union.xml': policyXml(
      [{ roles: ['permisRole=Student'], target: '/union' }],
      SECTIONS,
      'OID="union"',
    ),
    'ca.pem': world.ca.pem,
    'soa.pem': world.soa.pem,
    'acs/ann.ace': world.soa.issue(ANN, ['Researcher']).der,
  });
});
afterAll(cleanUp);

/** Each asks whether Ann, who presents a certificate, may do something. */
const ENTRANCES: Record<string, (certificate, method, path) => Promise<boolean>> = {
  async proxy(certificate, method, path) {
    const before = origin.received.length;
    await gateway.send(path, { method, headers: headersFor(certificate) });
    return origin.received.length > before;
  },
  nginx: forwardAuth(NGINX),
  forwarded: forwardAuth(FORWARDED),
  async authzen(certificate, method, path) {
    const request = asking(user(ANN, { certificates: [certificate] }), method, SITE + path);
    return (await post(gateway, 'evaluation', request)).json.decision;
  },
  xacml: (certificate, action, path) =>
    soap(
      '/xacml',
      xacmlRequest({
        subject: ANN,
        holds: [[CERTIFICATE, certificate]],
        action,
        target: SITE + path,
      }),
    ),
  saml: (certificate, action, path) =>
    soap(
      '/saml',
      calloutRequest({
        subject: ANN,
        evidence: { [CERTIFICATE]: certificate },
        actions: [action],
        target: SITE + path,
      }),
    ),
};

const headersFor = (certificate: string) => ({
  distinguishedName: ANN,
  [CERTIFICATE]: certificate,
});

function forwardAuth({ ask }) {
  return async (certificate, method, path) =>
    (await ask(gateway, path, { method, headers: headersFor(certificate) })).status === 200;
}

async function soap(route: string, request: string) {
  return (await postSoap(gateway.serviceUrl, route, request, TOKEN)).decision === 'Permit';
}

/** `permis decide --config --json`, without a process for each case. */
async function command(certificate: string, action: string, path: string) {
  const header = Object.entries(headersFor(certificate)).map((pair) => pair.join(': '));
  const config = join(gateway.folder, CONFIG_FILE);
  const write = jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await decide({ config, header, action, target: SITE + path, json: true });
    return JSON.parse(write.mock.calls.map(([text]) => text).join(''));
  } finally {
    write.mockRestore();
  }
}

test.each([
  ['a public page', STUDENT, 'GET', '/news', 'granted'],
  ['an open location', STUDENT, 'GET', '/open/logo.png', 'unprotected'],
  ['the role', STAFF, 'GET', '/staff/rota', 'granted'],
  ['a senior role', PROFESSOR, 'GET', '/staff/rota', 'granted'],
  ['another role', STUDENT, 'GET', '/staff/rota', 'missing-role'],
  [
    'an expired certificate',
    issue('Staff', { notAfter: Date.now() - DAY }),
    'GET',
    '/staff',
    'missing-role',
  ],
  ['another’s certificate', issue('Staff', {}, person('Bob')), 'GET', '/staff', 'missing-role'],
  ['another action', STAFF, 'POST', '/staff/rota', 'no-matching-rule'],
  ['an excluded page', STAFF, 'GET', '/staff/board/minutes', 'no-matching-rule'],
  ['the same in another case', STAFF, 'GET', '/staff/board/MINUTES', 'no-matching-rule'],
  ['the same with a parameter', STAFF, 'GET', '/staff/board;x/minutes', 'no-matching-rule'],
  ['an escaped letter', STUDENT, 'GET', '/%73taff', 'missing-role'],
  ['deleting a page', STAFF, 'DELETE', '/staff/rota', 'granted'],
  ['deleting around an excluded page', STAFF, 'DELETE', '/staff/board', 'no-matching-rule'],
  ['a role that is pulled', STUDENT, 'GET', '/pulled', 'granted'],
  ['a value from the path', STAFF, 'GET', '/labs/optics', 'granted'],
  ['another value', STAFF, 'GET', '/labs/lasers', 'condition-failed'],
  ['an argument from the query', STAFF, 'POST', '/orders?amount=99', 'granted'],
  ['one too large', STAFF, 'POST', '/orders?amount=100', 'condition-failed'],
  ['one that is missing', STAFF, 'POST', '/orders', 'condition-error'],
  ['a location’s own policy', STUDENT, 'GET', '/union', 'granted'],
  ['the same for staff', STAFF, 'GET', '/union', 'missing-role'],
  ['the gateway’s own routes, in disguise', STAFF, 'GET', '/.PERMIS/whoami', 'no-location'],
])('every entrance agrees on %s', async (_, certificate, method, path, reason) => {
  const isPermitted = reason === 'granted' || reason === 'unprotected';
  const names = Object.keys(ENTRANCES);
  const logged = gateway.decisions.length;
  const answers = [];
  for (const name of names) answers.push([name, await ENTRANCES[name](certificate, method, path)]);
  await until(() => gateway.decisions.length >= logged + names.length);

  expect(answers).toEqual(names.map((name) => [name, isPermitted]));
  expect(gateway.decisions.slice(logged).map((line) => line.reason)).toEqual(
    names.map(() => reason),
  );
  expect(await command(certificate, method, path)).toMatchObject({
    decision: isPermitted ? 'permit' : 'deny',
    reason,
  });
});

test.each([
  ['/pulled', true],
  ['/pulled/unsaid', true],
  ['/pulled/never', false],
])('for a caller who gives only a name, roles are pulled at %s: %s', async (path, isPulled) => {
  const target = SITE + path;
  const answers = [
    (await post(gateway, 'evaluation', asking(user(ANN), 'GET', target))).json.decision,
    await soap('/xacml', xacmlRequest({ subject: ANN, action: 'GET', target })),
    await soap('/saml', calloutRequest({ subject: ANN, actions: ['GET'], target })),
  ];
  expect(answers).toEqual([isPulled, isPulled, isPulled]);
});
