import { parsePolicy, type Policy } from '../../policy/policy.js';

/** What a combination that has no PERMIS policy gives as its own. It grants and trusts nothing. */
export function emptyPolicy(): Policy {
  return parsePolicy(`<X.509_PMI_RBAC_Policy OID="combination">
    <SubjectPolicy/><RoleHierarchyPolicy/><SOAPolicy/><RoleAssignmentPolicy/>
    <TargetPolicy/><ActionPolicy/><TargetAccessPolicy/>
  </X.509_PMI_RBAC_Policy>`);
}
