import { policyXml, type RuleSketch } from '../../src/policy/testing/policy-xml.js';

export const IDENTITY_PROVIDER = 'https://idp.example.ac.uk/idp/shibboleth';
export const AFFILIATION = '1.3.6.1.4.1.5923.1.1.1.1';
export const REGISTRAR = 'cn=Registrar,o=Example University,c=GB';

const COURSES_PER_USER = 3;

export const entitlementFor = (course: number) => `urn:example:course:${course}`;

export const pageOf = (course: number) => `/courses/${course}/notes/week1.html`;

/** One rule for each course: members who hold its entitlement may read its pages below `area`. */
export function campusPolicy(courses: number, area = '', otherRules: RuleSketch[] = []) {
  const entitlements = Array.from({ length: courses }, (_, course) => entitlementFor(course));
  const rules = entitlements.map((entitlement, course) => ({
    roles: ['member', `eduPersonEntitlement=${entitlement}`],
    target: `${area}/courses/${course}`,
    actions: ['GET', 'HEAD'],
  }));
  return policyXml([...rules, ...otherRules], {
    RoleHierarchyPolicy: `
      <RoleSpec Type="eduPersonAffiliation" OID="${AFFILIATION}">
        <SupRole Value="student"><SubRole Value="member"/></SupRole>
        <SupRole Value="member"/>
      </RoleSpec>
      <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
        ${entitlements.map((value) => `<SupRole Value="${value}"/>`).join('\n')}
      </RoleSpec>`,
    SOAPolicy: `
      <SOASpec ID="scope" URL="shib:example.ac.uk"/>
      <SOASpec ID="idp" URL="shib:${IDENTITY_PROVIDER}"/>
      <SOASpec ID="registrar" LDAPDN="${REGISTRAR}"/>`,
    RoleAssignmentPolicy: [
      assignment('eduPersonAffiliation', 'scope'),
      assignment('eduPersonEntitlement', 'idp'),
      assignment('eduPersonAffiliation', 'registrar', 2),
    ].join(''),
  });
}

function assignment(type: string, soa: string, depth = 0) {
  return `<RoleAssignment>
    <SubjectDomain ID="anyone"/><RoleList><Role Type="${type}"/></RoleList>
    <Delegate Depth="${depth}"/><SOA ID="${soa}"/>
  </RoleAssignment>`;
}

export type Student = ReturnType<typeof student>;

/** Students who share a first course differ in the others, so that few have the same roles. */
function student(number: number, courses: number) {
  const stride = 1 + (Math.floor(number / courses) % Math.floor(courses / COURSES_PER_USER));
  const taken = Array.from(
    { length: COURSES_PER_USER },
    (_, index) => (number + index * stride) % courses,
  );
  return {
    user: `s${number}@example.ac.uk`,
    dn: `cn=s${number},ou=Students,o=Example University,c=GB`,
    affiliation: ['student@example.ac.uk', 'member@example.ac.uk'],
    entitlement: taken.map(entitlementFor),
    ownPage: pageOf(taken[0]),
    /** That of a course which this student does not take. */
    otherPage: pageOf((number + courses - 1) % courses),
  };
}

export function students(count: number, courses: number, first = 0) {
  return Array.from({ length: count }, (_, offset) => student(first + offset, courses));
}
