import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { person, present, SOA, World } from '../src/credentials/certificates/testing/world.js';
import { certificatePolicyXml } from '../src/credentials/certificates/testing/world.js';
import { DAY } from '../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { Attribute } from '../src/x509/oids.js';
import { asking, post, route, TOKEN, user } from './support/authzen.js';
import { startGateway } from './support/gateway.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const [LIBRARY, GRID] = ['https://library.example.org', 'https://grid.example.org'];
const world = new World();
const { soa } = world;
const [ANN, CAT] = [person('Ann'), person('Cat')];
const bob = world.person('Bob');
const staff = soa.issue(ANN, ['Staff']);
const professor = soa.issue(ANN, ['Professor']);
const toBob = (role: string) => soa.issue(bob, [role], { delegationSteps: 1 });
const [bobAsStaff, bobAsProfessor] = [toBob('Staff'), toBob('Professor')];
const fromBob = bob.issue(ANN, ['Staff']);
const published = [soa.issue(CAT, ['Staff']), soa.issue(CAT, ['Student'])];

const allow = (role: string, target: string) => ({ roles: [role], target, actions: ['release'] });
const RELEASE_POLICY = policyXml(
  [
    allow('permisRole=Staff', LIBRARY),
    allow('eduPersonAffiliation=member', LIBRARY),
    allow('permisRole=Staff', GRID),
    allow('permisRole=Professor', GRID),
  ],
  {
    RoleHierarchyPolicy: `
      <RoleSpec Type="permisRole" OID="${Attribute.permisRole}">
        <SupRole Value="Professor"><SubRole Value="Staff"/></SupRole>
        <SupRole Value="Staff"/><SupRole Value="Student"/>
      </RoleSpec>
      <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
        <SupRole Value="staff"><SubRole Value="member"/></SupRole><SupRole Value="member"/>
      </RoleSpec>`,
    SOAPolicy: `<SOASpec ID="soa" LDAPDN="${SOA}"/><SOASpec ID="idp" URL="shib:example.ac.uk"/>`,
    RoleAssignmentPolicy: ['soa', 'idp']
      .map(
        (id) => `<RoleAssignment>
          <SubjectDomain ID="anyone"/><RoleList><Role/></RoleList><Delegate/><SOA ID="${id}"/>
        </RoleAssignment>`,
      )
      .join(''),
    ActionPolicy: '<Action ID="release" Name="release"/>',
  },
  'OID="release"',
);

let gateway;
beforeAll(async () => {
  const config = {
    service: { listen: '127.0.0.1:0', tokens: [TOKEN], releasePolicy: 'release.xml' },
    pki: { trustAnchors: ['ca.pem'], certificates: ['signers.pem'] },
    acLocations: ['acs'],
    cacheSeconds: 0,
    sites: [{ url: SITE }],
  };
  gateway = await startGateway(config, {
    'policy.xml': certificatePolicyXml(),
    'release.xml': RELEASE_POLICY,
    'ca.pem': world.ca.pem,
    'signers.pem': soa.pem + bob.pem,
    ...Object.fromEntries(published.map(({ der }, index) => [`acs/${index}.ace`, der])),
  });
});
afterAll(cleanUp);

const encoded = (objects) => objects.map(({ der }) => der.toString('base64'));
const annWith = (...certificates) => user(ANN, { certificates: encoded(certificates) });
const validate = (subject: object) => post(gateway, '/credentials/v1/validation', { subject });
const release = (subject: object, id: string) =>
  post(gateway, '/credentials/v1/release', { subject, resource: route(id) });
const reasonsOf = (faults) => faults.map(({ reason }) => reason);
const expired = soa.issue(ANN, ['Staff'], { notAfter: Date.now() - DAY });

describe('validation', () => {
  test('gives the valid roles, and what was discarded', async () => {
    const { json } = await validate(annWith(fromBob, bobAsProfessor, expired));
    expect(json).toMatchObject({ roles: ['permisRole=Staff'], discarded: [{ reason: 'expired' }] });
  });

  test('pulls for a subject who presents nothing, as an evaluation does', async () => {
    const decide = async (subject) =>
      (await post(gateway, 'evaluation', asking(subject, 'GET', '/staff'))).json.decision;
    expect((await validate(user(CAT))).json.roles).toEqual([
      'permisRole=Staff',
      'permisRole=Student',
    ]);
    expect(await decide(user(CAT))).toBe(true);
    expect(await decide(user(CAT, { certificates: [] }))).toBe(false);
    expect(await decide(annWith(staff))).toBe(true);
    expect(await decide(annWith(expired, published[0]))).toBe(false);
  });

  test('does not pass a vouched role off as validated', async () => {
    expect((await validate(user(ANN, { roles: { permisRole: ['Staff'] } }))).status).toBe(400);
  });
});

describe('release', () => {
  const withSecret = soa.issue(ANN, { [Attribute.permisRole]: ['Staff'], '1.2.3.4': ['secret'] });
  const KEPT = ['not-releasable'];

  test.each([
    ['a role that may go', [staff], LIBRARY, [staff], []],
    ['a senior role, where only its junior may go', [staff, professor], LIBRARY, [staff], KEPT],
    ['both, where both may go', [staff, professor], GRID, [staff, professor], []],
    ['a target that no rule names', [staff], 'https://shop.example.com', [], KEPT],
    ['two roles, of which one may go', [soa.issue(ANN, ['Staff', 'Student'])], GRID, [], KEPT],
    ['an attribute that the policy does not know', [withSecret], GRID, [], KEPT],
    ['a delegated role', [fromBob, bobAsStaff], LIBRARY, [bobAsStaff, fromBob], []],
    ['a chain that would show a rank', [fromBob, bobAsProfessor], LIBRARY, [], KEPT],
    [
      'a choice of chains',
      [fromBob, bobAsProfessor, bobAsStaff],
      LIBRARY,
      [bobAsStaff, fromBob],
      [],
    ],
    ['a broken chain', [fromBob], LIBRARY, [], ['untrusted-issuer']],
    ['an expired certificate', [expired], LIBRARY, [], ['expired']],
    ['someone else’s certificate', [bobAsStaff], LIBRARY, [], ['other-holder']],
  ])('%s', async (_, held, target, leaving, reasons) => {
    const { json } = await release(annWith(...held), target);
    expect(json.certificates).toEqual(encoded(leaving));
    expect(reasonsOf(json.withheld)).toEqual(reasons);
  });

  test('gives all that a target with the CA alone needs to validate a delegated role', async () => {
    const { json } = await release(annWith(fromBob, bobAsStaff), LIBRARY);
    const target = world.engine({ pki: { certificates: json.signers } });
    const answer = await present(target, ANN, json.certificates);
    expect(answer).toMatchObject({ reason: 'granted', roles: ['Staff'] });
  });

  test('pulls, and logs what left', async () => {
    expect((await release(user(CAT), GRID)).json.certificates).toEqual(encoded([published[0]]));
    const line = await until(() =>
      gateway.decisions.find(({ dn, protocol }) => dn === CAT && protocol === 'release'),
    );
    expect(line).toMatchObject({
      roles: ['permisRole=Staff'],
      target: `${GRID}/`,
      policy: 'release',
    });
  });

  test('chooses among plain attribute values too', async () => {
    const affiliation = ['member@example.ac.uk', 'staff@example.ac.uk', 'member@elsewhere.org'];
    const { json } = await release(
      user('ann', { attributes: { affiliation, mail: 'a@b' } }),
      LIBRARY,
    );
    expect(json.attributes).toEqual({ affiliation: ['member@example.ac.uk'] });
    expect(reasonsOf(json.withheld)).toEqual([...KEPT, 'untrusted-issuer', ...KEPT]);
  });
});

test('an outage is not taken for "no roles"', async () => {
  const dan = user(person('Dan'));
  rmSync(join(gateway.folder, 'acs'), { recursive: true });
  await until(async () => (await validate(dan)).status === 503);
  const question = asking(dan, 'GET', '/staff');
  const { json } = await post(gateway, 'evaluation', question);
  expect(json.context).toEqual({ outcome: 'indeterminate', reason: 'repository-unavailable' });
  expect((await post(gateway, 'search/action', question)).status).toBe(503);
  expect((await release(dan, GRID)).status).toBe(503);
});
