import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { xmlSchema } from '../../scripts/xml-schema.js';
import { runs } from '../text/testing/runs.js';
import { checkPolicy, loadPolicy, MAX_ERRORS, MAX_POLICY_BYTES, parsePolicy } from './policy.js';
import { policyXml } from './testing/policy-xml.js';

const fileText = (name) => readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');
const codesOf = (xml) => checkPolicy(xml).findings.map(({ code }) => code);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');

/** What a policy means, apart from where things stand in its file. */
const meaningOf = (xml) =>
  JSON.stringify(parsePolicy(xml).model, (key, value) =>
    key === 'at' ? undefined : value instanceof Map ? [...value] : value,
  );

test('the published XML Schema is current (npm run schema)', () => {
  expect(fileText('schema/permis-policy.xsd')).toBe(xmlSchema());
});

test('the two dialects give the same model', () => {
  const rule = (target) =>
    `<TargetAccess><RoleList/><TargetList>${target}</TargetList></TargetAccess>`;
  const assignment = (roles) =>
    `<RoleAssignment><SubjectDomain ID="anyone"/>${roles}<SOA ID="home"/></RoleAssignment>`;
  const old = policyXml([], {
    SOAPolicy: '<SOA ID="home" URL="shib:example.ac.uk"/>',
    RoleAssignmentPolicy: assignment('<Role Type="eduPersonAffiliation"/>'),
    TargetPolicy: `<TargetDomainSpec ID="d">
      <Include LDAPDN="c=gb"/><Exclude LDAPDN="o=a,c=gb"/><Include LDAPDN="c=fr"/>
    </TargetDomainSpec>`,
    ActionPolicy: '<Action Name="read"/><Action Name="write"/>',
    TargetAccessPolicy: rule('<Target Actions="read, write"><TargetDomain ID="d"/></Target>'),
  });
  const version5 = policyXml([], {
    RoleAssignmentPolicy: assignment('<RoleList><Role Type="eduPersonAffiliation"/></RoleList>'),
    TargetPolicy: `<TargetDomainSpec ID="d">
      <Include LDAPDN="c=gb"><Exclude LDAPDN="o=a,c=gb"/></Include><Include LDAPDN="c=fr"/>
    </TargetDomainSpec>`,
    ActionPolicy: '<Action ID="read" Name="read"/><Action ID="write" Name="write"/>',
    TargetAccessPolicy: rule(
      '<Target><TargetDomain ID="d"/><AllowedAction ID="read"/><AllowedAction ID="write"/></Target>',
    ),
  });
  expect(meaningOf(old)).toBe(meaningOf(version5));
});

test.each([
  ['', 0],
  ['<Delegate Depth="2"/>', 2],
  ['<Delegate/>', Infinity],
])('%j allows %d steps of delegation', (delegate, depth) => {
  const xml = policyXml([]).replace('<Delegate Depth="0"/>', delegate);
  expect(parsePolicy(xml).model.assignments[0].delegationDepth).toBe(depth);
});

describe('a policy as people save it', () => {
  const clean = policyXml([{ target: '/', except: ['/café'] }]);
  const declared = `<?xml version="1.0" encoding="UTF-8"?>\n${clean}`;
  test.each([
    ['a byte-order mark', Buffer.from(`\uFEFF${declared}`)],
    ['UTF-16', Buffer.from(`\uFEFF${declared}`, 'utf16le')],
    ['Latin-1', Buffer.from(declared, 'latin1')],
    ['CRLF', declared.replaceAll('\n', '\r\n')],
    ['a blank first line', `\n${declared}`],
    ['a DOCTYPE', `<!DOCTYPE X.509_PMI_RBAC_Policy SYSTEM "file:///no/such.dtd">${clean}`],
    ['character references', clean.replace('é', '&#xe9;')],
  ])('reads alike with %s', (_name, xml) => {
    expect(meaningOf(xml)).toBe(meaningOf(clean));
  });
});

test.each(['"expanded"', 'SYSTEM "file:///no/such/file"'])('an entity %s is refused', (entity) => {
  const xml = `<!DOCTYPE x [<!ENTITY e ${entity}>]>${policyXml([], {}, 'OID="&e;"')}`;
  expect(checkPolicy(xml).findings).toMatchObject([
    { code: 'malformed-xml', message: expect.stringContaining('entities are not expanded') },
  ]);
});

test('a missing file is named', async () => {
  await expect(loadPolicy('no-such.xml')).rejects.toThrow('no-such.xml: there is no such file');
});

describe('limits', () => {
  test('32 MiB', () => {
    const full = policyXml([]).padEnd(MAX_POLICY_BYTES);
    expect(MAX_POLICY_BYTES).toBe(32 * 1024 * 1024);
    expect(codesOf(full)).toEqual([]);
    expect(codesOf(`${full} `)).toEqual(['too-large']);
  });

  test.each([
    [64, []],
    [65, ['too-deep']],
    [100_000, ['too-deep']],
  ])('nesting of %d', (depth, codes) => {
    // The root, TargetAccessPolicy, TargetAccess, IF, PRESENT and Environment make six.
    const test = '<PRESENT><Environment Parameter="a" Type="String"/></PRESENT>';
    const condition = '<NOT>'.repeat(depth - 6) + test + '</NOT>'.repeat(depth - 6);
    expect(codesOf(policyXml([{ target: '/', condition }]))).toEqual(codes);
  });

  test.each([
    [8192, []],
    [8193, ['too-large']],
  ])('a value of %d characters', (length, codes) => {
    expect(codesOf(policyXml([], {}, `OID="${'1'.repeat(length)}"`))).toEqual(codes);
  });

  test('256 roles in one rule', () => {
    const asking = (count) => policyXml([{ target: '/', roles: Array(count).fill('staff') }]);
    expect([256, 257].map(asking).map(codesOf)).toEqual([[], ['too-large']]);
  });

  test('two million elements', () => {
    expect(codesOf(`<a>${'<b/>'.repeat(2_000_000)}</a>`)).toEqual(['too-large']);
  }, 120_000);

  test('a million pairs of domain and action', () => {
    const target = times(1001, () => '<TargetDomain ID="domain-0"/><AllowedAction ID="PUT"/>');
    const xml = policyXml([{ target: '/' }]).replace('<Target>', `<Target>${target}`);
    expect(codesOf(xml)).toEqual(['too-large']);
  });

  test('a thousand errors', () => {
    const codes = codesOf(policyXml([], { SOAPolicy: '<Wrong/>'.repeat(5000) }));
    expect(codes).toEqual([...Array(MAX_ERRORS).fill('unknown-element'), 'too-many-errors']);
  });
});

describe('a hierarchy deeper than the call stack', () => {
  const DEPTH = 30_000;
  const chain = (last) => ({
    RoleHierarchyPolicy: `<RoleSpec Type="r">
      ${times(DEPTH, (n) => `<SupRole Value="${n}"><SubRole Value="${n + 1}"/></SupRole>`)}
      <SupRole Value="${DEPTH}">${last}</SupRole>
    </RoleSpec>`,
  });

  test('is inherited to its end', () => {
    const { hierarchy } = parsePolicy(policyXml([], chain('')));
    expect(hierarchy.closureOf('r=0')).toHaveLength(DEPTH + 1);
  });

  test('is checked for cycles', () => {
    expect(codesOf(policyXml([], chain('<SubRole Value="0"/>')))).toEqual(['role-cycle']);
  });
});

test('any damage to a policy gives findings within the file, and never an exception', () => {
  const tokens = fileText('policies/campus.xml').match(/<[^<>]*\/>|"[^"]*"|[\w.]+|\s+|[^]/g);
  const place = fc.nat(tokens.length - 1);
  const kindOf = (token) => token[0].replace(/\w/, 'w') + (token.length > 1);
  const alike = (at, pick) => {
    const others = tokens.filter((token) => kindOf(token) === kindOf(tokens[at]));
    return others[pick % others.length];
  };
  const edit = fc.tuple(place, fc.oneof(fc.nat(), fc.nat(), fc.constantFrom('', ...'<>&"\0é')));
  const seen = new Set();
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const damaged = [...tokens];
      for (const [at, by] of edits) damaged[at] = typeof by === 'number' ? alike(at, by) : by;
      const xml = damaged.join('');
      const lines = xml.split('\n');
      const { policy, findings } = checkPolicy(xml);
      expect(policy === undefined).toBe(findings.some(({ severity }) => severity === 'error'));
      for (const { line, column, code } of findings) {
        seen.add(code);
        expect(column).toBeGreaterThan(0);
        expect(column).toBeLessThanOrEqual(lines[line - 1].length + 1);
      }
    }),
    runs(1000),
  );
  expect(seen.size).toBeGreaterThan(8);
});
