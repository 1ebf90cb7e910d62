import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { Pki } from '../src/credentials/certificates/pki.js';
import { Engine } from '../src/engine/engine.js';
import { parsePolicy } from '../src/policy/policy.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { readHoldings } from '../src/x509/holdings.js';
import { isSignedBy } from '../src/x509/signed.js';
import { ROOT } from './support/cli.js';
import { startGateway } from './support/gateway.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';
import { describeWithThirdParty, thirdParty } from './support/third-party.js';

const vector = (name: string) => join(ROOT, 'e2e/vectors/certificates', name);
const read = (name: string) => readFileSync(vector(name));

const CASES = JSON.parse(read('cases.json').toString());
const JUNIORS = { Professor: ['Researcher', 'Staff'], Researcher: ['Staff'], Admin: ['Staff'] };
const ROLES = ['Admin', 'Clinician', 'Professor', 'Researcher', 'Staff', 'Student'];

/** Why each case that gives nothing must give nothing. */
const CASES_BY_REASON = {
  'weak-algorithm': ['legacy-sha1-rsa'],
  'unknown-role': ['standard-role-attribute'],
  expired: ['expired', 'delegator-expired'],
  'not-yet-valid': ['not-yet-valid'],
  'bad-signature': ['altered-bit'],
  'untrusted-signer': ['signer-unknown-ca', 'signer-cert-expired'],
  'untrusted-issuer': ['issuer-not-in-policy', 'delegation-missing-link', 'loop-without-soa'],
  'other-holder': ['other-holder'],
  'outside-subject-domain': [
    'holder-excluded',
    'holder-wrong-domain',
    'delegate-outside-domain',
    'delegate-excluded',
  ],
  'role-not-assignable': ['registrar-issues-admin'],
  'unknown-critical-extension': ['unknown-critical-extension'],
  revoked: ['revoked', 'delegator-revoked'],
  'delegation-too-deep': [
    'delegation-depth-3',
    'pathlen-0-exceeded',
    'student-no-delegation',
    'clinician-no-delegation',
  ],
  'no-authority': ['delegator-no-authority', 'delegator-authority-false'],
  'no-assertion': ['noassertion-holder'],
  'delegation-loop': ['self-delegation', 'loop-a-b-a'],
  'outside-name-constraints': ['name-constraints-not-permitted', 'name-constraints-excluded'],
};

afterAll(cleanUp);

describe('the BouncyCastle vectors, pushed to the gateway', () => {
  let origin, gateway;

  beforeAll(async () => {
    origin = await startOrigin();
    const pki = {
      trustAnchors: vector('ca.pem'),
      certificates: vector('certs'),
      revocationLists: vector('crls'),
    };
    const sites = [{ url: SITE, upstream: origin.url }];
    gateway = await startGateway({ policy: vector('policy.xml'), pki, sites }, {});
  });

  test.each(CASES)('$name', async ({ name, holder, present, expectRoles }) => {
    const headers = {
      distinguishedName: Buffer.from(holder).toString('latin1'),
      attributeCertificateAttribute: present.map((file) => read(file).toString('base64')).join(';'),
    };
    origin.received.splice(0);
    const responses = [];
    for (const role of ROLES) responses.push(await gateway.send(`/${role}`, { headers }));

    const held = new Set(expectRoles.flatMap((role) => [role, ...(JUNIORS[role] ?? [])]));
    expect(origin.received.map(({ url }) => url.slice(1))).toEqual([...held].sort());
    expect(responses.map(({ status }) => status)).toEqual(
      ROLES.map((at) => (held.has(at) ? 200 : 401)),
    );
    expect(origin.received.filter((at) => at.headers.attributecertificateattribute)).toEqual([]);
    if (held.size > 0) return;
    const { discarded } = await gateway.decisionFor(responses[0]);
    const reason = Object.keys(CASES_BY_REASON).find((key) => CASES_BY_REASON[key].includes(name));
    expect(discarded.map((each) => each.reason)).toContain(reason);
  });

  test('junk is discarded with a reason, and spoils nothing beside it', async () => {
    const good = read('acs/direct-rsa-sha256.ace').toString('base64');
    const junk = [good.slice(0, 300), '%%%', 'AAAA', read('crls/soa.acrl').toString('base64')];
    const pem = `-----BEGIN ATTRIBUTE CERTIFICATE----- ${good.replace(/.{64}/g, '$& ')} -----END ATTRIBUTE CERTIFICATE-----`;
    const headers = {
      distinguishedName: CASES[0].holder,
      attributeCertificateAttribute: [...junk, pem].join(';'),
    };

    const response = await gateway.send('/Staff', { headers });

    expect(response.status).toBe(200);
    const { discarded } = await gateway.decisionFor(response);
    expect(discarded.map(({ reason }) => reason)).toEqual(junk.map(() => 'malformed-value'));
  });
});

/** An engine that lets one issuer give any value of one attribute. */
function trusting(issuer: string, oid: string, value: string, pki) {
  const xml = policyXml([{ roles: [`claim=${value}`], target: '/' }], {
    RoleHierarchyPolicy: `<RoleSpec Type="claim" OID="${oid}"><SupRole Value="${value}"/></RoleSpec>`,
    SOAPolicy: `<SOASpec ID="home" LDAPDN="${issuer}"/>`,
  });
  return new Engine({ policy: parsePolicy(xml), pki: new Pki(pki) });
}

describe('certificates from other software', () => {
  const DAVE = 'cn=Dave Davies,ou=staff,o=Example University,c=GB';
  const FQAN = '/testvo/researchers/Role=production/Capability=NULL';
  const foreign = (issuer: string) => ({
    trustAnchors: [read('foreign/foreign-ca.pem')],
    certificates: [read(`foreign/${issuer}-issuer.pem`)],
  });

  test('a strongSwan group counts as a role', async () => {
    const issuer = 'cn=strongSwan AA,o=Example Grid,c=GB';
    const engine = trusting(issuer, '1.3.6.1.5.5.7.10.4', 'vpn-users', foreign('strongswan'));

    const { roles } = await engine.validate({
      dn: DAVE,
      certificates: [read('foreign/strongswan.ace')],
    });

    expect(roles).toEqual(['claim=vpn-users']);
  });

  test('a VOMS attribute is bound through the holder’s own certificate', async () => {
    const issuer = 'cn=voms.example.org,o=Example Grid,c=GB';
    const engine = trusting(issuer, '1.3.6.1.4.1.8005.100.100.4', FQAN, foreign('voms'));
    const subject = { dn: DAVE, certificates: [read('foreign/voms.ace')] };
    const clientCertificate = read('foreign/holder.pem');
    const rolesOf = async (changes) => (await engine.validate({ ...subject, ...changes })).roles;

    expect(await rolesOf({ clientCertificate })).toEqual([`claim=${FQAN}`]);
    expect(await rolesOf({})).toEqual([]);
    expect(await rolesOf({ clientCertificate, dn: 'cn=Someone Else' })).toEqual([]);
  });

  test('the standard role attribute counts once a role type has its OID', async () => {
    const { holder, present } = CASES.find(({ name }) => name === 'standard-role-attribute');
    const pki = { trustAnchors: [read('ca.pem')], certificates: [read('certs/soa-rsa.pem')] };
    const issuer = 'cn=SOA,ou=admin,o=Example University,c=GB';
    const engine = trusting(issuer, '2.5.4.72', 'urn:example:role:Researcher', pki);

    const { roles } = await engine.validate({ dn: holder, certificates: present.map(read) });

    expect(roles).toEqual(['claim=urn:example:role:Researcher']);
  });
});

describeWithThirdParty('certificates from other libraries’ test suites', () => {
  const file = (name: string) => readFileSync(thirdParty(`certificates/${name}`));
  const hanko = (name: string) => file(`pyhanko-certvalidator/${name}`);

  test.each([
    ['openssl/acert.ace', ['group1']],
    ['pyasn1-alt-modules/rfc4476.ace', ['group1', 'group2']],
    ['sop-x509/acme-ac.ace', ['group1', 'group2']],
  ])('%s parses', (name, groups) => {
    const [{ attributes }] = readHoldings(file(name)).attributeCertificates;
    expect(attributes.get('1.3.6.1.5.5.7.10.4')).toEqual(groups);
  });

  test('sop/x509’s verifies under its own key alone', () => {
    const [signed] = readHoldings(file('sop-x509/acme-ac.ace')).attributeCertificates;
    const keys = ['acme-rsa', 'acme-ecdsa'].map(
      (name) => readHoldings(file(`sop-x509/${name}.pem`)).certificates[0].publicKey,
    );
    expect(keys.map((key) => isSignedBy(signed, key))).toEqual([true, false]);
  });

  const ISSUER = 'cn=Leaf AA,o=Testing Attribute Authority,c=XX';
  const ALICE = 'cn=Alice,ou=People,o=Testing Attribute Authority,c=XX';
  const path = () => ({
    trustAnchors: ['root.pem', 'people-ca.pem'].map(hanko),
    certificates: ['interm-role.pem', 'role-aa.pem', 'alice.pem'].map(hanko),
  });

  test('pyHanko’s group does not count, since a CA limits its issuer to roles', async () => {
    const engine = trusting(ISSUER, '1.3.6.1.5.5.7.10.4', 'Employees', path());
    const certificates = [hanko('alice-role-norev.ace')];

    const answer = await engine.validate({ dn: ALICE, certificates }, new Date('2021-12-12'));

    expect(answer).toMatchObject({ roles: [], discarded: [{ reason: 'unknown-role' }] });
  });

  const VALIDATORS = 'ou=Validators,o=Testing Attribute Authority,c=XX';
  test.each([
    ['alice-role-norev', 'alice', {}, []],
    ['alice-norev-targeted', 'alice', {}, ['other-target']],
    ['alice-norev-targeted', 'alice', { targetNames: [VALIDATORS] }, []],
    ['alice-role-with-rev', 'bigboss', { list: 'role-aa-some-revoked.crl' }, ['revoked']],
    ['alice-role-with-rev', 'bigboss', { list: 'role-aa-all-good.crl', at: '2019-12-01' }, []],
    ['alice-role-with-rev', 'bigboss', { list: 'role-aa-all-good.crl' }, ['cannot-check']],
  ])('pyHanko’s %s, as %s, with %j', async (name, role, { list, at, targetNames }, reasons) => {
    const engine = trusting(ISSUER, '2.5.4.72', `${role}@example.com`, {
      ...path(),
      revocationLists: list ? [hanko(list)] : [],
      targetNames,
    });

    const { roles, discarded } = await engine.validate(
      { dn: ALICE, certificates: [hanko(`${name}.ace`)] },
      new Date(at ?? '2021-12-12'),
    );

    expect(discarded.map(({ reason }) => reason)).toEqual(reasons);
    expect(roles).toEqual(reasons.length ? [] : [`claim=${role}@example.com`]);
  });
});
