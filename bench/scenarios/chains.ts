import { randomUUID } from 'node:crypto';
import { send } from '../../e2e/support/http.js';
import { Authority } from '../../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import type { Report, Scenario } from '../scenario.js';
import { student } from '../support/campus.js';
import { compare } from '../support/compare.js';
import { leaveProxyCore } from '../support/cpu.js';
import { requestFile } from '../support/load.js';
import { startFileOrigin, startPinnedGateway } from '../support/servers.js';
import { shibbolethHeaders } from '../support/shibboleth-headers.js';

const TARGET_RATIO = 0.8;
const AFFILIATION = '1.3.6.1.4.1.5923.1.1.1.1';
const NAMES = ['SOA', 'Ann', 'Bo', 'Cy'].map((cn) => `cn=${cn},o=Example University,c=GB`);

const assignment = (soa: string, depth: number) => `<RoleAssignment>
  <SubjectDomain ID="anyone"/><RoleList><Role/></RoleList>
  <Delegate Depth="${depth}"/><SOA ID="${soa}"/>
</RoleAssignment>`;

const POLICY = policyXml([{ target: '/', roles: ['member'] }], {
  RoleHierarchyPolicy: `<RoleSpec Type="eduPersonAffiliation" OID="${AFFILIATION}">
    <SupRole Value="student"/><SupRole Value="member"/>
  </RoleSpec>`,
  SOAPolicy: `<SOASpec ID="scope" URL="shib:example.ac.uk"/><SOASpec ID="soa" LDAPDN="${NAMES[0]}"/>`,
  RoleAssignmentPolicy: assignment('scope', 0) + assignment('soa', 2),
});

export const chains: Scenario = {
  name: 'chains',
  summary: 'a returning user with a chain of three certificates, against plain attributes',

  async run(settings) {
    leaveProxyCore();
    const { chain, files } = delegationChain();
    const secret = randomUUID();
    const locations = [{ path: '/' }, { path: '/pulled', pullMode: true }];
    const proxy = await startPinnedGateway(
      {
        trustedProxies: ['127.0.0.1'],
        headers: { trustedFrom: ['127.0.0.1'], secret, encoding: 'url' },
        pki: { trustAnchors: 'ca.pem', certificates: 'issuers.pem' },
        acLocations: 'acs',
        sites: [{ url: SITE, upstream: await startFileOrigin(), locations }],
      },
      { ...files, 'policy.xml': POLICY },
    );

    const plain = shibbolethHeaders({ ...student(0, 3), entitlement: [] }, secret);
    const named = { ...plain, affiliation: '', distinguishedName: encodeURIComponent(NAMES[3]) };
    const pushing = (certificates: Buffer[]) => ({
      ...named,
      attributeCertificateAttribute: certificates
        .map((der) => encodeURIComponent(der.toString('base64')))
        .join(';'),
    });
    const { status } = await send(proxy.url, '/pushed', { headers: pushing(chain.slice(1)) });
    if (status !== 401) throw new Error(`a broken chain got ${status}, not 401`);

    const contender = (name: string, headers: Record<string, string>) => ({
      name,
      proxy,
      requests: requestFile([{ path: `/${name}`, headers }]),
    });
    const report: Report = { rows: [], missed: [] };
    for (const subject of [contender('pushed', pushing(chain)), contender('pulled', named)]) {
      const { rows, ratio } = await compare(contender('attributes', plain), subject, settings);
      report.rows.push(...rows.map(({ proxy: roles, ...row }) => ({ roles, ...row })));
      if (ratio < TARGET_RATIO) report.missed.push(`a ratio of ${TARGET_RATIO} (${subject.name})`);
    }
    return report;
  },
};

/** RSA keys, since they make the largest certificates. */
function delegationChain() {
  const ca = Authority.root();
  const issuers = NAMES.slice(0, -1).map((dn) => ca.certify(dn, { key: 'rsa' }));
  const chain = issuers.map(
    (issuer, depth) =>
      issuer.issue(NAMES[depth + 1], { [AFFILIATION]: ['member'] }, { delegationSteps: 2 - depth })
        .der,
  );
  const files = {
    'ca.pem': ca.pem,
    'issuers.pem': issuers.map(({ pem }) => pem).join(''),
    ...Object.fromEntries(chain.map((der, depth) => [`acs/${depth}.ace`, der])),
  };
  return { chain, files };
}
