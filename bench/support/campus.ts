import { policyXml } from '../../src/policy/testing/policy-xml.js';

export const IDENTITY_PROVIDER = 'https://idp.example.ac.uk/idp/shibboleth';

const COURSES_PER_USER = 3;

const entitlementFor = (course: number) => `urn:example:course:${course}`;

export const pageOf = (course: number) => `/courses/${course}/notes/week1.html`;

/** One rule for each course: members who hold its entitlement may read its pages. */
export function campusPolicy(courses: number) {
  const entitlements = Array.from({ length: courses }, (_, course) => entitlementFor(course));
  const rules = entitlements.map((entitlement, course) => ({
    roles: ['member', `eduPersonEntitlement=${entitlement}`],
    target: `/courses/${course}`,
    actions: ['GET', 'HEAD'],
  }));
  return policyXml(rules, {
    RoleHierarchyPolicy: `
      <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
        <SupRole Value="student"><SubRole Value="member"/></SupRole>
        <SupRole Value="member"/>
      </RoleSpec>
      <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
        ${entitlements.map((value) => `<SupRole Value="${value}"/>`).join('\n')}
      </RoleSpec>`,
    SOAPolicy: `
      <SOASpec ID="scope" URL="shib:example.ac.uk"/>
      <SOASpec ID="idp" URL="shib:${IDENTITY_PROVIDER}"/>`,
    RoleAssignmentPolicy:
      assignment('eduPersonAffiliation', 'scope') + assignment('eduPersonEntitlement', 'idp'),
  });
}

function assignment(type: string, soa: string) {
  return `<RoleAssignment>
    <SubjectDomain ID="anyone"/><RoleList><Role Type="${type}"/></RoleList>
    <Delegate Depth="0"/><SOA ID="${soa}"/>
  </RoleAssignment>`;
}

/** Students who share a first course differ in the others, so that few have the same roles. */
export function student(number: number, courses: number) {
  const stride = 1 + (Math.floor(number / courses) % Math.floor(courses / COURSES_PER_USER));
  const taken = Array.from(
    { length: COURSES_PER_USER },
    (_, index) => (number + index * stride) % courses,
  );
  return {
    user: `s${number}@example.ac.uk`,
    affiliation: ['student@example.ac.uk', 'member@example.ac.uk'],
    entitlement: taken.map(entitlementFor),
    ownPage: pageOf(taken[0]),
    /** That of a course which this student does not take. */
    otherPage: pageOf((number + courses - 1) % courses),
  };
}
