import { Authority, DAY } from '../../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from './gateway.js';
import { utf8Bytes } from './http.js';
import { startOrigin } from './origin.js';
import type { Files } from './scratch.js';

export const API = '/.permis/delegation/certificates';
export const MANAGER = '/.permis/console/api/certificates';
export const dnOf = (name: string, unit = 'staff') => `cn=${name},ou=${unit},o=Example,c=GB`;
export const [SOA, SERVICE] = [dnOf('Registrar'), dnOf('Delegation Service')];
export const inDays = (days: number) => Math.floor(Date.now() / 1000) * 1000 + days * DAY;
export const iso = (instant: number) => new Date(instant).toISOString().replace('.000', '');

export const ca = Authority.root();
export const [soa, service] = [SOA, SERVICE].map((dn) => ca.certify(dn, { key: 'ec' }));
export const servicesRoles = soa.issue(SERVICE, ['Professor', 'Auditor'], {
  delegationSteps: Infinity,
  noAssertion: true,
  notAfter: inDays(100),
});

/** Professor > Researcher > Staff. Nobody may be both Auditor and Professor. */
export function delegatingPolicy(authority = SOA) {
  return policyXml([{ target: '/staff', roles: ['permisRole=Staff'] }], {
    SubjectPolicy: `
      <SubjectDomainSpec ID="staff"><Include LDAPDN="ou=staff,o=Example,c=GB"/></SubjectDomainSpec>
      <SubjectDomainSpec ID="all"><Include LDAPDN="o=Example,c=GB"/></SubjectDomainSpec>`,
    RoleHierarchyPolicy: `<RoleSpec Type="permisRole" OID="1.2.826.0.1.3344810.1.1.14">
      <SupRole Value="Professor"><SubRole Value="Researcher"/></SupRole>
      <SupRole Value="Researcher"><SubRole Value="Staff"/></SupRole>
      <SupRole Value="Staff"/><SupRole Value="Auditor"/><SupRole Value="Dean"/></RoleSpec>`,
    SOAPolicy: `<SOASpec ID="home" LDAPDN="${authority}"/><SOASpec ID="wide" LDAPDN="${dnOf('Rector')}"/>`,
    RoleAssignmentPolicy: [
      ['staff', 'home'],
      ['all', 'wide'],
    ]
      .map(
        ([domain, id]) => `<RoleAssignment><SubjectDomain ID="${domain}"/>
        <RoleList><Role/></RoleList><Delegate/><SOA ID="${id}"/></RoleAssignment>`,
      )
      .join(''),
    MSoDPolicySet: `<StaticExclusion ID="audit" ForbiddenCardinality="2">
      <Role Type="permisRole" Value="Auditor"/><Role Type="permisRole" Value="Professor"/></StaticExclusion>`,
  });
}

/** Staff may view the console, and faculty may also issue. */
const consolePolicy = policyXml(
  [
    { target: '/.permis/console', roles: ['eduPersonAffiliation=staff'], actions: ['view'] },
    {
      target: '/.permis/console',
      roles: ['eduPersonAffiliation=faculty'],
      actions: ['view', 'issue'],
    },
  ],
  {
    ActionPolicy: ['view', 'edit', 'issue']
      .map((id) => `<Action ID="${id}" Name="${id}"/>`)
      .join(''),
  },
);

export const asFiles = (certificates: { der: Buffer }[]): Files =>
  Object.fromEntries(certificates.map(({ der }, index) => [`acs/${index}.ace`, der]));

export const loginOf = (name: string) => ({
  REMOTE_USER: name.replace(/\W/g, ''),
  distinguishedName: utf8Bytes(name.includes('=') ? name : dnOf(name)),
});

/** A gateway with the service, where /staff needs the role Staff. Answers are cached for an hour. */
export async function startDelegating({ delegation = {}, ...config }, files: Files = {}) {
  const origin = await startOrigin();
  const gateway = await startGateway(
    {
      pki: { trustAnchors: ['ca.pem'], certificates: ['soa.pem'] },
      cacheSeconds: 3600,
      delegation: { key: 'dis.key', certificate: 'dis.crt', repository: 'acs', ...delegation },
      sites: [{ url: SITE, upstream: origin.url, pullMode: true }],
      ...config,
    },
    {
      'policy.xml': delegatingPolicy(),
      'console.xml': consolePolicy,
      'ca.pem': ca.pem,
      'soa.pem': soa.pem,
      'dis.key': service.keyPem,
      'dis.crt': service.pem,
      'acs/service.ace': servicesRoles.der,
      ...files,
    },
  );
  const as = (name: string, further = {}) => {
    const headers = { ...loginOf(name), 'Content-Type': 'application/json', ...further };
    const send = (method: string, path: string, body?: unknown) =>
      gateway.send(path, { method, headers, body: JSON.stringify(body) });
    return {
      send,
      give: (holder: string, terms = {}) => send('POST', API, termsFor(holder, terms)),
      list: async () => (await send('GET', API)).json,
      revoke: ({ json }) => send('DELETE', `${API}/${json.serial}`),
      enters: async () => (await send('GET', '/staff')).status,
    };
  };
  return { ...gateway, origin, as };
}

export function termsFor(holder: string, { roles = ['Staff'], ...terms } = {}) {
  return {
    holder: holder.includes('=') ? holder : dnOf(holder),
    roles: roles.map((role) => (role.includes('=') ? role : `permisRole=${role}`)),
    notAfter: iso(inDays(5)),
    ...terms,
  };
}
