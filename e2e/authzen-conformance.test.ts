import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { person, SOA, World } from '../src/credentials/certificates/testing/world.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { post, TOKEN, user } from './support/authzen.js';
import { startGateway } from './support/gateway.js';
import { send } from './support/http.js';
import { cleanUp } from './support/scratch.js';
import { describeWithThirdParty, thirdParty } from './support/third-party.js';

// The numbers in the tests' names are those of the AuthZEN 1.0 certification scenario.

const world = new World();
const value = (name: string) => `<Environment Parameter="${name}" Type="String"/>`;
const equals = (operand: string, text: string) =>
  `<EQ>${operand}<Constant Type="String" Value="${text}"/></EQ>`;
const [STATUS, ROLE] = [value('resource.status'), value('subject.role')];
const archived = `<AND><PRESENT>${STATUS}</PRESENT>${equals(STATUS, 'archived')}</AND>`;
const rule = (role: string, target: string, actions: string[], condition?: string) => ({
  roles: [`permisRole=${role}`],
  target,
  actions,
  condition,
});

const POLICY = policyXml(
  [
    rule('viewer', '/records/record-1', ['read']),
    rule('viewer', '/records/record-2', ['read']),
    rule('editor', '/records', ['write'], `<NOT>${archived}</NOT>`),
    rule('viewer', '/records', ['write'], `<AND>${archived}${equals(ROLE, 'admin')}</AND>`),
    rule('editor', '/records', ['delete'], equals('<Arg Name="soft" Type="String"/>', 'true')),
    rule('viewer', '/users/*', ['GET']),
    rule('viewer', '/todos', ['GET']),
    rule('editor', '/todos', ['POST']),
    rule('editor', '/todos/*', ['PUT', 'DELETE']),
  ],
  {
    RoleHierarchyPolicy: `<RoleSpec Type="permisRole" OID="1.2.826.0.1.3344810.1.1.14">
      <SupRole Value="admin"><SubRole Value="editor"/></SupRole>
      <SupRole Value="evil_genius"><SubRole Value="editor"/></SupRole>
      <SupRole Value="editor"><SubRole Value="viewer"/></SupRole><SupRole Value="viewer"/>
    </RoleSpec>`,
    SOAPolicy: `<SOASpec ID="home" LDAPDN="${SOA}"/>`,
    ActionPolicy: ['read', 'write', 'GET', 'POST', 'PUT', 'DELETE']
      .map((name) => `<Action ID="${name}" Name="${name}"/>`)
      .concat('<Action ID="delete" Name="delete"><Argument Name="soft" Type="String"/></Action>')
      .join(''),
  },
);

const INTEROP_ROLES = {
  CiRmZDA2: ['admin', 'evil_genius'],
  CiRmZDE2: ['editor'],
  CiRmZDI2: ['editor'],
  CiRmZDM2: ['viewer'],
  CiRmZDQ2: ['viewer'],
};
const interopCases = process.env.PERMIS_THIRD_PARTY
  ? JSON.parse(readFileSync(thirdParty('authzen/decisions.json'), 'utf8')).evaluation
  : [];

let gateway;
const ask = (path: string, body: unknown, headers = {}) =>
  post(gateway, path, body, { headers, ca: world.ca.pem });

// No request names a role: all are pulled, as the published requests expect.
beforeAll(async () => {
  const server = world.ca.certify('cn=server', { hosts: ['127.0.0.1'] });
  const holders = { alice: ['editor'], bob: ['viewer'], ...INTEROP_ROLES };
  const certificates = Object.entries(holders).map(([name, roles]) => [
    `acs/${name}.ace`,
    world.soa.issue(person(name), roles).der,
  ]);
  const config = {
    service: {
      listen: '127.0.0.1:0',
      tokens: [TOKEN],
      tls: { certificate: 'own.crt', key: 'own.key' },
      resourceTypes: { record: '/records' },
    },
    pki: { trustAnchors: ['ca.pem'], certificates: ['soa.pem'] },
    acLocations: ['acs'],
    nameMapping: [{ match: '(\\w{1,8}).*', template: person('{1}') }],
    sites: [{ url: SITE }],
  };
  gateway = await startGateway(config, {
    'policy.xml': POLICY,
    'ca.pem': world.ca.pem,
    'soa.pem': world.soa.pem,
    'own.crt': server.pem,
    'own.key': server.keyPem,
    ...Object.fromEntries(certificates),
  });
});
afterAll(cleanUp);

const [alice, bob, admin] = [user('alice'), user('bob'), user('bob', { role: 'admin' })];
const [read, write] = [{ name: 'read' }, { name: 'write' }];
const remove = (soft: boolean) => ({ name: 'delete', properties: { soft } });
const record = (id: string, properties?: object) => ({ type: 'record', id, properties });
const [one, two] = [record('record-1'), record('record-2')];
const active = record('record-1', { status: 'active' });
const old = record('record-2', { status: 'archived' });
const of = (subject, action, resource, rest = {}) => ({ subject, action, resource, ...rest });
const PERMITTED = of(alice, read, one);
const context = { time: '2025-06-27T18:03-07:00', ip: '192.168.1.1' };

describe('Basic', () => {
  test.each([
    ['2.2.1 a permit', PERMITTED, true],
    ['1.4 a writer', of(alice, write, one), true],
    ['1.4 a reader', of(bob, read, one), true],
    ['2.2.2 a denial', of(bob, write, one), false],
    ['2.2.3 a context', { ...PERMITTED, context }, true],
    ['2.2.4 a property of the resource', of(alice, write, old), false],
    ['2.2.5 a property of the subject', of(admin, write, old), true],
    ['2.2.6 a property of the action', of(alice, remove(true), one), true],
    ['2.2.7 its other value', of(alice, remove(false), one), false],
    [
      '2.2.8 further properties',
      of(
        user('alice', { department: 'Sales', role: 'manager' }),
        { ...read, properties: { method: 'GET' } },
        record('record-1', { status: 'active', owner: 'bob' }),
      ),
      true,
    ],
    ['2.2.9 unknown members', { ...PERMITTED, foo: 'bar', futureField: { nested: true } }, true],
  ])('%s, twice over (2.6)', async (_, request, decision) => {
    for (const answer of [await ask('evaluation', request), await ask('evaluation', request)]) {
      expect(answer).toMatchObject({ status: 200, json: { decision } });
      expect(answer.headers['content-type']).toMatch(/^application\/json/);
    }
  });

  test.each([
    ['2.4.1 no subject', of(undefined, read, one), 'subject: it is missing'],
    ['2.4.1 no action', of(alice, undefined, one), 'action: it is missing'],
    ['2.4.1 no resource', of(alice, read, undefined), 'resource: it is missing'],
    ['2.4.2 no subject type', of({ id: 'alice' }, read, one), 'subject.type'],
    ['2.4.2 no subject id', of({ type: 'user' }, read, one), 'subject.id'],
    ['2.4.2 no action name', of(alice, {}, one), 'action.name'],
    ['2.4.2 no resource type', of(alice, read, { id: 'record-1' }), 'resource.type'],
    ['2.4.2 no resource id', of(alice, read, { type: 'record' }), 'resource.id'],
    ['2.4.4 broken JSON', '{"subject":', 'JSON'],
    ['2.4.5 an empty body', '', /JSON|missing/],
    ['2.4.6 text for a subject', of('alice', read, one), 'subject:'],
    ['2.4.6 a number for a name', of(alice, { name: 123 }, one), 'action.name'],
  ])('%s gets 400', async (_, request, message) => {
    const expected = { status: 400, json: expect.stringMatching(message) };
    expect(await ask('evaluation', request)).toMatchObject(expected);
  });

  test('2.4.3 another content type gets 400', async () => {
    const answer = await ask('evaluation', PERMITTED, { 'content-type': 'text/plain' });
    expect(answer.status).toBe(400);
  });

  test.each([PERMITTED, {}])('2.5 X-Request-ID is echoed', async (request) => {
    const { headers } = await ask('evaluation', request, { 'X-Request-ID': 'order 66/a' });
    expect(headers['x-request-id']).toBe('order 66/a');
  });
});

describe('Batch', () => {
  const each = (member: string, ...values: object[]) => values.map((one) => ({ [member]: one }));

  test.each([
    ['3.2.1 resources', { subject: alice, action: read }, each('resource', one, two), true],
    ['3.2.2 actions', { subject: bob, resource: one }, each('action', read, write), false],
    ['3.2.3 properties', { subject: alice, action: write }, each('resource', active, old), false],
    ['3.2.5 no defaults', {}, [PERMITTED, of(bob, write, one)], false],
    [
      '3.2.6 a context',
      { subject: alice, action: read, context },
      [{ resource: one }, { resource: two, context: { source: 'batch-override' } }],
      true,
    ],
    [
      '3.2.7 a partial default',
      of(alice, write, { type: 'record' }),
      each('resource', { ...active, type: undefined }, old),
      false,
    ],
    ['3.4.1 a faulty item', { subject: alice, action: read }, [{ resource: one }, {}], false],
  ])('%s', async (_, defaults, evaluations, second) => {
    const { status, json } = await ask('evaluations', { ...defaults, evaluations });
    expect(status).toBe(200);
    expect(json).toEqual({
      evaluations: [{ decision: true }, expect.objectContaining({ decision: second })],
    });
  });

  test('3.2.4 subjects', async () => {
    const request = { action: write, resource: old, evaluations: each('subject', alice, admin) };
    const { json } = await ask('evaluations', request);
    expect(json.evaluations).toMatchObject([{ decision: false }, { decision: true }]);
  });

  test.each([[undefined], [[]]])('3.4.2 and 3.4.3: %j is one evaluation', async (evaluations) => {
    expect((await ask('evaluations', { ...PERMITTED, evaluations })).json).toEqual({
      decision: true,
    });
  });
});

describe('Search', () => {
  test.each([
    ['4.3.1', 'resource', of(alice, read, { type: 'record' }), [one, two]],
    ['4.4.1', 'action', { subject: alice, resource: one }, [read, write]],
    ['4.4.2', 'action', { subject: bob, resource: one, context }, [read]],
    ['4.4.3', 'action', { subject: admin, resource: old }, [read, write]],
    ['4.6.1', 'action', { subject: user('nonexistent-user'), resource: one }, []],
  ])('%s by %s', async (_, kind, request, results) => {
    expect((await ask(`search/${kind}`, request)).json.results).toEqual(results);
  });

  test.each([
    ['resource', { action: read, resource: { type: 'record' } }],
    ['resource', of({ type: 'user' }, read, { type: 'record' })],
    ['action', { subject: alice }],
  ])('4.7 an incomplete %s search gets 400', async (kind, request) => {
    expect((await ask(`search/${kind}`, request)).status).toBe(400);
  });
});

test('6 Discovery names the HTTPS base that was asked, and the routes that exist', async () => {
  const base = gateway.serviceUrl;
  const { json } = await send(base, '/.well-known/authzen-configuration', { ca: world.ca.pem });
  expect(base).toMatch(/^https:/);
  expect(json).toEqual({
    policy_decision_point: base,
    access_evaluation_endpoint: `${base}/access/v1/evaluation`,
    access_evaluations_endpoint: `${base}/access/v1/evaluations`,
    search_action_endpoint: `${base}/access/v1/search/action`,
    search_resource_endpoint: `${base}/access/v1/search/resource`,
  });
});

test.each([
  [
    'a context cannot pose as a property',
    of(bob, write, old, { context: { subject: { role: 'admin' } } }),
  ],
  ['an id cannot climb out of its type', of(alice, { name: 'GET' }, record('../todos'))],
  ['nor name the folder above', of(alice, write, record('.'))],
])('%s', async (_, request) => {
  expect((await ask('evaluation', request)).json.decision).toBe(false);
});

describeWithThirdParty('the working group’s API gateway cases', () => {
  test('all 25 get the published decision', async () => {
    const decisions = [];
    for (const { request } of interopCases) {
      decisions.push((await ask('evaluation', request)).json.decision);
    }
    expect(decisions).toHaveLength(25);
    expect(decisions).toEqual(interopCases.map(({ expected }) => expected));
  });
});
