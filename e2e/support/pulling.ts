import { Authority } from '../../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from './gateway.js';
import { startOrigin } from './origin.js';
import type { Files } from './scratch.js';

export const [SOA, ANN, BO] = ['SOA', 'Ann', 'Bo'].map((cn) => `cn=${cn},o=Example,c=GB`);

export const ca = Authority.root();
export const [soa, ann] = [SOA, ANN].map((dn) => ca.certify(dn, { key: 'ec' }));

/** The SOA makes Ann staff, and she delegates that to Bo. */
export const annsRole = soa.issue(ANN, ['Staff'], { delegationSteps: 1 });
export const bosRole = ann.issue(BO, ['Staff']);

const RULES = [{ target: '/staff', roles: ['permisRole=Staff'] }, { target: '/public' }];

export function pullingPolicy(sections = {}) {
  return policyXml(RULES, {
    RoleHierarchyPolicy: `<RoleSpec Type="permisRole" OID="1.2.826.0.1.3344810.1.1.14">
      <SupRole Value="Staff"/></RoleSpec>`,
    SOAPolicy: `<SOASpec ID="home" LDAPDN="${SOA}"/>`,
    RoleAssignmentPolicy: `<RoleAssignment><SubjectDomain ID="anyone"/>
      <RoleList><Role/></RoleList><Delegate Depth="1"/><SOA ID="home"/></RoleAssignment>`,
    ...sections,
  });
}

/** A gateway in pull mode, where /staff needs the role Staff and /public needs none. */
export async function startPulling(config: object, files: Files = {}) {
  const origin = await startOrigin();
  const gateway = await startGateway(
    {
      pki: { trustAnchors: ['ca.pem'], certificates: ['issuers.pem'] },
      sites: [{ url: SITE, upstream: origin.url, pullMode: true }],
      ...config,
    },
    { 'policy.xml': pullingPolicy(), 'ca.pem': ca.pem, 'issuers.pem': soa.pem + ann.pem, ...files },
  );
  const statusFor = async (dn: string | undefined, path = '/staff', user = 'someone') => {
    const headers = { REMOTE_USER: user, ...(dn && { distinguishedName: dn }) };
    return (await gateway.send(path, { headers })).status;
  };
  return { ...gateway, origin, statusFor };
}
