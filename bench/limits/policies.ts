import { join } from 'node:path';
import { Engine } from '../../src/engine/engine.js';
import { checkPolicy, loadPolicy, parsePolicy } from '../../src/policy/policy.js';
import { policyXml, SITE, type Sections } from '../../src/policy/testing/policy-xml.js';
import { fileLimit, filled, saved } from './on-disk.js';
import { limit, MiB, nested, reading, shape, times } from './trial.js';

const ROOT = [{ target: '/' }];
const PRESENT = '<PRESENT><Environment Parameter="a" Type="String"/></PRESENT>';

/** A policy must not only load, but decide. */
async function decide(xml: string) {
  const subject = { claims: [{ role: 'r=0', issuer: 'shib:example.ac.uk' }] };
  const request = { subject, action: 'GET', target: `${SITE}/a` };
  await new Engine({ policy: parsePolicy(xml) }).explain(request);
}
const policy = (make: (size: number) => string) => reading(decide, make);
const sections = (make: (size: number) => Sections) => policy((n) => policyXml(ROOT, make(n)));

const hierarchy = (roles: string, type = 'r') => ({
  RoleHierarchyPolicy: `<RoleSpec Type="${type}" OID="1.2.3">${roles}</RoleSpec>`,
});
const flatRoles = (count: number) => times(count, (n) => `<SupRole Value="${n}"/>`);
const rule = (target: string, roles = '', more = '') =>
  `<TargetAccess><RoleList>${roles}</RoleList><TargetList><Target>${target}</Target></TargetList>${more}</TargetAccess>`;
const domains = (count: number) =>
  times(count, (n) => `<TargetDomainSpec ID="d${n}"><Include URL="${SITE}/"/></TargetDomainSpec>`);

/** One rule that pairs so many domains with so many actions. */
const pairs = (domainCount: number, actionCount: number) => ({
  TargetPolicy: domains(domainCount),
  ActionPolicy: times(actionCount, (n) => `<Action ID="a${n}" Name="a${n}"/>`),
  TargetAccessPolicy: rule(
    times(domainCount, (n) => `<TargetDomain ID="d${n}"/>`) +
      times(actionCount, (n) => `<AllowedAction ID="a${n}"/>`),
  ),
});

const [HEAD, TAIL] = policyXml([], { TargetAccessPolicy: '|' }).split('|');
const ordinaryRules = filled(
  (n) =>
    rule(
      `<TargetName URL="${SITE}/departments/${n}"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/>`,
      '<Role Type="eduPersonAffiliation" Value="staff"/>',
    ),
  HEAD,
  TAIL,
);

export const trials = [
  fileLimit(
    'Policy',
    32 * MiB,
    saved('policy.xml', ordinaryRules, (folder) => loadPolicy(join(folder, 'policy.xml'))),
  ),
  limit(
    'Policy, elements',
    2_000_000,
    /more than 2000000 elements/,
    sections((n) => ({
      RoleAssignmentPolicy: `<RoleAssignment><SubjectDomain ID="anyone"/>
        <RoleList>${'<Role/>'.repeat(n - 50)}</RoleList><SOA ID="home"/></RoleAssignment>`,
    })),
    { far: 4_500_000 },
  ),
  limit(
    'Policy, nesting',
    64,
    /nested more than 64/,
    policy((n) =>
      policyXml([{ target: '/', condition: nested(n - 6, '<NOT>', '</NOT>', PRESENT) }]),
    ),
    { far: 1_000_000 },
  ),
  limit(
    'Policy, characters in a value',
    8192,
    /longer than 8192/,
    policy((n) => policyXml([{ id: 'x'.repeat(n), target: '/' }])),
    { far: 30 * MiB },
  ),
  limit(
    'Policy, characters in a DN',
    4096,
    /longer than 4096/,
    sections((n) => ({ SOAPolicy: `<SOASpec ID="home" LDAPDN="${'cn='.padEnd(n, 'a')}"/>` })),
    { far: 8192 },
  ),
  limit(
    'Policy, characters in a role type',
    256,
    /longer than 256/,
    sections((n) => hierarchy(flatRoles(1), 'r'.repeat(n))),
    { far: 8192 },
  ),
  limit(
    'Policy, segments in a path',
    256,
    /more than 256 segments/,
    policy((n) => policyXml([{ target: '/a'.repeat(n) }])),
    { far: 4000 },
  ),
  limit(
    'Policy, roles in one rule',
    256,
    /at most 256 roles/,
    policy((count) => {
      const roles = Array.from({ length: count }, (_, n) => `r=${n}`);
      return policyXml([{ target: '/', roles }], hierarchy(flatRoles(count)));
    }),
  ),
  limit(
    'Policy, pairs of domain and action',
    1_000_000,
    /over 1000000 times/,
    sections((n) => pairs(Math.sqrt(n), Math.sqrt(n))),
    { far: 100_000_000 },
  ),
  limit(
    'Policy, errors reported',
    1000,
    /stopped after 1000 errors/,
    reading(
      (xml) => {
        const stop = checkPolicy(xml).findings.find(({ code }) => code === 'too-many-errors');
        if (stop) throw new Error(stop.message);
      },
      (n) => policyXml(ROOT, { RepositoryPolicy: '<Repository/>'.repeat(n) }),
    ),
  ),

  shape(
    'Policy, roles in one chain',
    50_000,
    sections((count) =>
      hierarchy(
        times(count, (n) => `<SupRole Value="${n}"><SubRole Value="${n + 1}"/></SupRole>`) +
          `<SupRole Value="${count}"/>`,
      ),
    ),
  ),
  shape(
    'Policy, roles that each inherit all later ones',
    400,
    sections((count) => {
      const later = (n: number) => times(count - n - 1, (m) => `<SubRole Value="${n + m + 1}"/>`);
      return hierarchy(times(count, (n) => `<SupRole Value="${n}">${later(n)}</SupRole>`));
    }),
  ),
  shape(
    'Policy, domains that all hold the target',
    20_000,
    sections((count) => ({
      TargetPolicy: domains(count),
      TargetAccessPolicy: times(count, (n) =>
        rule(`<TargetDomain ID="d${n}"/>`, '', `<IF>${PRESENT}</IF>`),
      ),
    })),
  ),
  shape(
    'Policy, attributes on one element',
    300_000,
    policy((count) =>
      policyXml(
        ROOT,
        {},
        times(count, (n) => ` a${n}=""`),
      ),
    ),
    /has no attribute/,
  ),
  shape(
    'Policy, long names that are all misspelt',
    2000,
    sections((count) => {
      const name = (n: number, letter: string) => `${n}`.padEnd(200, letter);
      return hierarchy(
        times(
          count,
          (n) => `<SupRole Value="${name(n, 'a')}"><SubRole Value="${name(n, 'b')}"/></SupRole>`,
        ),
      );
    }),
    /declares no/,
  ),
].flat();
