import { describe, expect, test } from '@jest/globals';
import { Engine, parsePolicy } from '../index.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';

const IDP = 'https://idp.example.ac.uk/shibboleth';
const affiliation = (value = '') =>
  `<Role Type="eduPersonAffiliation"${value && ` Value="${value}"`}/>`;
const assignment = (soa, role, subjects = 'anyone', validity = '') => `<RoleAssignment>
  <SubjectDomain ID="${subjects}"/>${role}<SOA ID="${soa}"/><Validity>${validity}</Validity>
</RoleAssignment>`;
const SCOPES = ['home.example', 'partner.example', 'named.example', 'term.example', 'idle.example'];

const policy = parsePolicy(
  policyXml(
    [{ id: 'staff', target: '/', roles: ['staff'] }],
    {
      SubjectPolicy: `
        <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
        <SubjectDomainSpec ID="ours">
          <Include LDAPDN="o=Example,c=gb"><Exclude LDAPDN="ou=Guests,o=Example,c=gb"/></Include>
        </SubjectDomainSpec>`,
      RoleHierarchyPolicy: `
        <RoleSpec Type="eduPersonAffiliation">
          <SupRole Value="faculty"><SubRole Value="staff"/></SupRole>
          <SupRole Value="staff"><SubRole Value="member"/></SupRole>
          <SupRole Value="student"><SubRole Value="member"/></SupRole>
          <SupRole Value="member"/><SupRole Value="walk-in"/>
        </RoleSpec>
        <RoleSpec Type="eduPersonEntitlement"><SupRole Value="mailto:a@home.example"/></RoleSpec>`,
      SOAPolicy: [...SCOPES, IDP].map((id) => `<SOASpec ID="${id}" URL="shib:${id}"/>`).join(''),
      RoleAssignmentPolicy: [
        assignment('home.example', affiliation()),
        assignment('partner.example', affiliation('student')),
        assignment('named.example', affiliation('member'), 'ours'),
        assignment(
          'term.example',
          affiliation('member'),
          'anyone',
          '<Absolute Start="2027-06-01" End="2027-07-01"/><Minimum Time="+10"/>',
        ),
        assignment(IDP, '<Role Type="eduPersonEntitlement"/>'),
      ].join(''),
    },
    'OID="test" TimeZone="Europe/London"',
  ),
);
const engine = new Engine({ policy });

/** The valid roles' values, then the reasons for what was discarded. */
async function outcome(subject, at = '2027-06-15Z', asked = engine) {
  const { roles, discarded } = await asked.validate(subject, new Date(at));
  return [...roles.map((role) => role.split('=')[1]), ...discarded.map(({ reason }) => reason)];
}
const affiliated = (...values) => ({ attributes: { affiliation: values } });

test.each([
  ['faculty@home.example', ['faculty', 'member', 'staff']],
  ['Staff@HOME.Example', ['member', 'staff']],
  ['student@partner.example', ['member', 'student']],
  ['faculty@partner.example', ['member']],
  ['walk-in@partner.example', ['role-not-assignable']],
  ['alum@home.example', ['unknown-role']],
  ['wal\u212a-in@home.example', ['unknown-role']],
  ['staff@cs.home.example', ['untrusted-issuer']],
  ['staff@home.example.org', ['untrusted-issuer']],
  ['staff@idle.example', ['untrusted-issuer']],
  ['staff', ['missing-scope']],
  ['staff@', ['malformed-value']],
  ['@home.example', ['malformed-value']],
  ['staff@home.example@other.example', ['malformed-value']],
  ['staff@other.example@home.example', ['malformed-value']],
  [`staff@${IDP}`, ['malformed-value']],
])('the scoped value %s gives %j', async (value, expected) => {
  expect(await outcome({ identityProvider: IDP, ...affiliated(value) })).toEqual(expected);
});

test.each([
  [IDP, 'mailto:a@home.example', ['mailto:a@home.example']],
  [IDP, 'MAILTO:a@home.example', ['unknown-role']],
  [IDP, '', ['malformed-value']],
  [IDP.toUpperCase(), 'mailto:a@home.example', ['untrusted-issuer']],
  [undefined, 'mailto:a@home.example', ['missing-issuer']],
])('from %s, the unscoped value %j gives %j', async (identityProvider, value, expected) => {
  expect(await outcome({ identityProvider, attributes: { entitlement: [value] } })).toEqual(
    expected,
  );
});

test.each([
  ['CN=Ada, O=example, C=GB', ['member']],
  ['/c=gb/o=Example/cn=Ada', ['member']],
  ['cn=Ada,ou=guests,o=Example,c=gb', ['outside-subject-domain']],
  ['cn=Ada\\,o=Example,c=gb', ['outside-subject-domain']],
  ['', ['outside-subject-domain']],
  [undefined, ['outside-subject-domain']],
  ['Ada', ['malformed-value', 'outside-subject-domain']],
])('the holder %j gets %j', async (dn, expected) => {
  expect(await outcome({ dn, ...affiliated('member@named.example') })).toEqual(expected);
});

test.each([
  ['2027-05-31T22:59:59Z', ['outside-validity']],
  ['2027-05-31T23:00:00Z', ['member']],
  ['2027-06-30T23:00:00Z', ['member']],
  ['2027-06-30T23:00:01Z', ['outside-validity']],
])("only Absolute binds, in the policy's zone: %s gives %j", async (at, expected) => {
  expect(await outcome(affiliated('member@term.example'), at)).toEqual(expected);
});

test('only configured attributes count, and case matters unless ignoreCase is set', async () => {
  const attributes = { job: { role: 'eduPersonAffiliation', scoped: true }, mail: {} };
  const given = {
    job: ['Staff@home.example', 'member@home.example'],
    mail: ['staff@home.example'],
    affiliation: ['staff@home.example'],
  };
  const strict = new Engine({ policy, attributes });
  expect(await outcome({ attributes: given }, undefined, strict)).toEqual([
    'member',
    'unknown-role',
  ]);
});

describe('authorise', () => {
  const request = { action: 'GET', target: SITE };

  test('grants by a good value, and reports a bad one beside it', async () => {
    const subject = affiliated('staff@other.example', 'staff@home.example');
    expect(await engine.authorise({ ...request, subject })).toEqual({
      decision: 'permit',
      reason: 'granted',
      rule: 'staff',
      outages: [],
      roles: ['eduPersonAffiliation=member', 'eduPersonAffiliation=staff'],
      discarded: [
        {
          credential: 'affiliation: staff@other.example',
          reason: 'untrusted-issuer',
          detail: 'shib:other.example may assign no role',
        },
      ],
    });
  });

  test.each([
    [{ subject: affiliated('staff@partner.example') }, 'missing-role'],
    [{}, 'missing-role'],
    [{ roles: ['eduPersonAffiliation=faculty'] }, 'granted'],
  ])('%j: %s', async (more, reason) => {
    expect(await engine.authorise({ ...request, ...more })).toMatchObject({ reason });
  });

  test.each([
    [{ roles: ['staff'] }, 'is not TYPE=VALUE'],
    [{ at: new Date('soon') }, 'valid Date'],
    [{ target: `${SITE}/..` }, 'climbs above the root'],
  ])('rejects %j', async (more, cause) => {
    await expect(engine.authorise({ ...request, ...more })).rejects.toThrow(cause);
  });
});
