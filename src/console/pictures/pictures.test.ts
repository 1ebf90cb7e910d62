import { expect, test } from '@jest/globals';
import { loadPolicy, parsePolicy } from '../../policy/policy.js';
import { policyXml } from '../../policy/testing/policy-xml.js';
import { roleGraph } from './graph.js';
import { matrixOf } from './matrix.js';

const ALL = { role: '', rolePage: 0, resource: '', resourcePage: 0 };
const campus = await loadPolicy('policies/campus.xml');
const as = (value: string) => `eduPersonAffiliation=${value}`;
const PLAIN = { through: [], alsoNeeds: [], condition: undefined };

test.each([
  ['staff', 'staff pages', [{ ...PLAIN, actions: ['GET', 'HEAD'] }]],
  ['faculty', 'staff pages', [{ ...PLAIN, through: [as('staff')] }]],
  ['student', 'staff pages', []],
  ['faculty', 'marks', [{ ...PLAIN, actions: 'all' }]],
  ['staff', 'news', [{ ...PLAIN, alsoNeeds: ['eduPersonEntitlement=urn:example:web-editor'] }]],
  ['member', 'home pages', [{ ...PLAIN, condition: 'subject = pageOwner' }]],
  ['faculty', 'public site', []],
])('the matrix shows what %s has on %s', (value, resource, grants) => {
  const { roles, rows } = matrixOf(campus, ALL);
  const row = rows.items.find((each) => each.resource === resource);
  expect(row.cells[roles.items.indexOf(as(value))]).toMatchObject(grants);
  expect(row.anyone).toHaveLength(resource === 'public site' ? 1 : 0);
});

// Role n is directly above roles 2n + 1 and 2n + 2, and above the last one too.
const values = Array.from({ length: 200 }, (_, at) => at);
const juniorsOf = (at: number) =>
  values.filter((to) => to > at && [2 * at + 1, 2 * at + 2, 199].includes(to));
const supRoles = values.map(
  (at) =>
    `<SupRole Value="r${at}">${juniorsOf(at)
      .map((to) => `<SubRole Value="r${to}"/>`)
      .join('')}</SupRole>`,
);
const large = parsePolicy(
  policyXml(
    Array.from({ length: 1000 }, (_, at) => ({ roles: [`r${at % 200}`], target: `/page/${at}` })),
    {
      RoleHierarchyPolicy: `<RoleSpec Type="eduPersonAffiliation" OID="1.2.3">${supRoles.join('')}</RoleSpec>`,
    },
  ),
);

test('a thousand rules come a page at a time, and can be filtered', () => {
  const { roles, rows } = matrixOf(large, { ...ALL, resourcePage: 999 });
  expect([roles.total, roles.items.length, rows.total, rows.items.length]).toEqual([
    200, 8, 1000, 20,
  ]);
  expect(rows.items.at(-1).resource).toBe('domain-999');
  expect(matrixOf(large, { ...ALL, resource: 'PAGE/777' }).rows.total).toBe(1);
  expect(matrixOf(large, { ...ALL, role: 'r150' }).rows.total).toBe(10);
});

test.each([0, 3, 6])(
  'on page %i of the graph, arrows point onwards and no boxes coincide',
  (page) => {
    const [{ nodes, arrows }] = roleGraph(large.model, '', page).drawings;
    const columns = new Map(nodes.map(({ role, column }) => [role, column]));
    expect(nodes.length).toBeLessThanOrEqual(60);
    expect(new Set(nodes.map(({ column, row }) => `${column} ${row}`)).size).toBe(nodes.length);
    expect(new Set(arrows.map(([from, to]) => columns.get(from) < columns.get(to)))).toEqual(
      new Set([true]),
    );
  },
);

test('a role that is searched for is drawn with its neighbours', () => {
  const { roles, drawings } = roleGraph(campus.model, 'staff', 0);
  expect(roles.items).toEqual([
    { role: as('staff'), seniors: [as('faculty')], juniors: [as('member')] },
  ]);
  expect(drawings[0].nodes.map(({ role }) => role).sort()).toEqual(
    ['faculty', 'member', 'staff'].map(as),
  );
});
