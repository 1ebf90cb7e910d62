import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from '@jest/globals';
import { StoredRegister } from '../src/console/delegation/register.js';
import { Pki } from '../src/credentials/certificates/pki.js';
import { CachedDirectory } from '../src/credentials/repositories/directory.js';
import { FolderRepository } from '../src/credentials/repositories/folder.js';
import { DelegationService } from '../src/issuing/delegation/service.js';
import { Authority } from '../src/issuing/testing/pki.js';
import { parseDn } from '../src/names/parse-dn.js';
import { parsePolicy } from '../src/policy/policy.js';
import { policyXml } from '../src/policy/testing/policy-xml.js';
import { parseStoreLocation } from '../src/store/location.js';
import { Store } from '../src/store/store.js';
import { Attribute } from '../src/x509/oids.js';
import { cleanUp, onCleanUp, scratchFolder } from './support/scratch.js';
import { describeWithThirdParty, thirdParty } from './support/third-party.js';

// The requests and answers of Kent's own test of its Delegation Issuing Service. Its policy is not
// published, so this one is inferred from the answers. There are three differences:
// - The clock stands in July 2004, since this service will not sign what has already ended.
// - The service is in every subject domain, since each holder in a chain must be.
// - Case 12 expects a start at noon, though nothing asked for or allowed is at noon on that day.
//   Cases 10 and 31 clip to midnight, and so does this service.
const CORRECTIONS = { 12: { expected_from: '2004-06-01T00:00:00' } };
const NOW = Date.UTC(2004, 6);

const BASE = 'o=permis,c=gb';
const [SOA, DIS] = ['soa', 'dis'].map((cn) => `cn=${cn},ou=admin,${BASE}`);
const ASSIGNMENTS = [
  ['admin', ['Admin'], '2004-01-01', '2010-01-01'],
  ['staff', ['Professor', 'Researcher'], '2004-06-01', '2007-08-27'],
  ['student', ['Student'], '2004-06-10', '2007-08-27'],
] as const;
const JUNIORS = {
  Admin: ['Professor', 'Researcher'],
  Professor: ['Staff'],
  Researcher: ['Staff'],
  Staff: ['Student'],
  Student: [],
};

const each = (items, xml) => items.map(xml).join('');
const policy = parsePolicy(
  policyXml([{ target: '/' }], {
    SubjectPolicy: each(
      ASSIGNMENTS,
      ([unit]) => `<SubjectDomainSpec ID="${unit}">
      <Include LDAPDN="ou=${unit},${BASE}"/><Include LDAPDN="${DIS}"/></SubjectDomainSpec>`,
    ),
    RoleHierarchyPolicy: `<RoleSpec Type="permisRole" OID="${Attribute.permisRole}">${each(
      Object.entries(JUNIORS),
      ([role, below]) =>
        `<SupRole Value="${role}">${each(below, (at) => `<SubRole Value="${at}"/>`)}</SupRole>`,
    )}</RoleSpec>`,
    SOAPolicy: `<SOASpec ID="soa" LDAPDN="${SOA}"/>`,
    RoleAssignmentPolicy: each(
      ASSIGNMENTS,
      ([unit, roles, start, end]) => `<RoleAssignment>
      <SubjectDomain ID="${unit}"/>
      <RoleList>${each(roles, (role) => `<Role Type="permisRole" Value="${role}"/>`)}</RoleList>
      <Delegate/><SOA ID="soa"/><Validity><Absolute Start="${start}" End="${end}"/></Validity>
      </RoleAssignment>`,
    ),
  }),
);

function startService() {
  const period = { notBefore: Date.UTC(2000, 0), notAfter: Date.UTC(2020, 0) };
  const ca = Authority.root(undefined, period);
  const [soa, signer] = [SOA, DIS].map((dn) => ca.certify(dn, period));
  const own = soa.issue(DIS, ['Admin'], {
    ...period,
    delegationSteps: Infinity,
    noAssertion: true,
  });
  const repository = new FolderRepository(scratchFolder({ 'dis.ace': own.der }));
  const store = new Store(parseStoreLocation(`sqlite:${scratchFolder()}/permis.db`));
  onCleanUp(() => store.close());
  return new DelegationService({
    signer,
    repository,
    register: new StoredRegister(store, signer.dn),
    pki: new Pki({ trustAnchors: [ca.pem], certificates: [soa.pem, signer.pem] }),
    directory: new CachedDirectory({ locations: [repository], cacheSeconds: 0 }),
    onChange: () => undefined,
    sites: [],
    policy: async () => policy,
    relying: () => [policy],
    narrows: true,
    clock: () => NOW,
  });
}

/** Kent's parameter is -1 for no delegation, and 0 for no limit. */
const stepsOf = (text: string) =>
  ({ '-1': 0, none: 0, 0: Infinity, unlimited: Infinity })[text] ?? Number(text);
const timeOf = (text: string) => Date.parse(`${text}Z`);

afterAll(cleanUp);

describeWithThirdParty("Kent's delegation cases", () => {
  test('all 38 get the expected answer', async () => {
    const lines = readFileSync(thirdParty('dis/cases.tsv'), 'utf8').split(/\r?\n/).filter(Boolean);
    const [columns, ...rows] = lines.map((line) => line.split('\t'));
    expect(rows).toHaveLength(38);
    const service = startService();
    for (const cells of rows) {
      const row = {
        ...Object.fromEntries(columns.map((name, at) => [name, cells[at]])),
        ...CORRECTIONS[cells[0]],
      };
      const requester = {
        subject: {},
        names: [parseDn(row.requester)],
        isManager: false,
        audit: async () => undefined,
      };
      const answer = await service
        .issue(requester, {
          holder: parseDn(row.holder),
          roles: row.roles.split(',').map((role) => `${row.role_type}=${role}`),
          notBefore: timeOf(row.from),
          notAfter: timeOf(row.to),
          steps: stepsOf(row.depth_param),
          noAssertion: row.assert === 'cannot',
        })
        .then(
          ({ certificate }) => ({
            ...certificate,
            roles: certificate.attributes.get(Attribute.permisRole).toSorted(),
          }),
          ({ reason }) => ({ reason }),
        );
      const expected = row.expected_error
        ? { reason: row.expected_error }
        : {
            roles: row.expected_roles.split(',').sort(),
            notBefore: timeOf(row.expected_from),
            notAfter: timeOf(row.expected_to),
            delegationSteps: stepsOf(row.expected_depth),
            noAssertion: row.assert === 'cannot',
          };
      expect({ case: row.case, ...answer }).toMatchObject({ case: row.case, ...expected });
    }
  }, 120_000);
});
