import { expect, test } from '@jest/globals';
import { checkPolicy, parsePolicy } from './policy.js';

const POLICY = `<X.509_PMI_RBAC_Policy OID="test">
  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
  </SubjectPolicy>
  <RoleHierarchyPolicy>
    <RoleSpec Type="job">
      <SupRole Value="staff"><SubRole Value="member"/></SupRole>
      <SupRole Value="member"/>
    </RoleSpec>
  </RoleHierarchyPolicy>
  <SOAPolicy><SOASpec ID="home" URL="shib:example.org"/></SOAPolicy>
  <RoleAssignmentPolicy>
    <RoleAssignment>
      <SubjectDomain ID="anyone"/><RoleList><Role Type="job"/></RoleList>
      <Delegate Depth="0"/><SOA ID="home"/><Validity/>
    </RoleAssignment>
  </RoleAssignmentPolicy>
  <TargetPolicy>
    <TargetDomainSpec ID="site">
      <Include URL="https://h/docs"><Exclude URL="https://h/docs/private"/></Include>
    </TargetDomainSpec>
  </TargetPolicy>
  <ActionPolicy>
    <Action Name="GET"><Argument Name="page" Type="Integer"/></Action>
    <Action Name="HEAD"/>
  </ActionPolicy>
  <TargetAccessPolicy>
    <TargetAccess ID="read">
      <RoleList><Role Type="job" Value="staff"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="site"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
      <IF><LT><Arg Name="page" Type="Integer"/><Constant Type="Integer" Value="9"/></LT></IF>
    </TargetAccess>
  </TargetAccessPolicy>
</X.509_PMI_RBAC_Policy>`;

/** Edits the policy. A `^` in the result marks where the finding belongs. */
function edited(from: string | RegExp, to: string) {
  const marked = POLICY.replace(from, to);
  const before = marked.slice(0, marked.indexOf('^')).split('\n');
  const place = { line: before.length, column: before.at(-1).length + 1 };
  return { ...checkPolicy(marked.replace('^', '')), place };
}

const CONDITION = /<LT>.*<\/LT>/;
const ARG = '<Arg Name="page" Type="Integer"/>';
const TIME = '<Environment Parameter="time" Type="Time"/>';
const constant = (type, value) => `<Constant Type="${type}" Value="${value}"/>`;

test('the policy that the other tests spoil has no findings', () => {
  expect(checkPolicy(POLICY).findings).toEqual([]);
});

// prettier-ignore
test.each([
  ['malformed-xml', 'found </SubjectPolicy> while <SubjectDomainSpec> of line 3 is still open', /<\/SubjectDomainSpec>\s*/, '^'],
  ['malformed-xml', 'write & as &amp;', 'docs"', 'docs?a=1^&b=2"'],
  ['malformed-xml', 'entities are not expanded', '<Validity/>', '<!-- R&D -->^&nbsp;'],
  ['malformed-xml', 'entities are not expanded', '"test"', '"^&constructor;"'],
  ['malformed-xml', 'use straight quotes', '"read"', '^“read”'],
  ['malformed-xml', 'duplicate attribute', 'ID="read">', 'ID="read" ID="x"^>'],
  ['malformed-xml', 'must contain a root element', /.*/s, '^'],
  ['not-a-policy', 'not <html>', /.*/s, '\n ^<html/>'],
  ['stray-text', 'holds text: "for ever"', '<Validity/>', '^<Validity>for ever</Validity>'],
  ['unknown-element', 'did you mean "SubjectPolicy"?', /<SubjectPolicy>(.*)<\/SubjectPolicy>/s, '^<SubjectsPolicy>$1</SubjectsPolicy>'],
  ['unknown-element', 'did you mean "SupRole"?', '<SupRole Value="member"/>', '^<SubRole Value="member"/>'],
  ['unknown-element', 'it takes RoleList, TargetList, IF or Obligations', '<IF>', '^<Unless/><IF>'],
  ['unknown-element', 'did you mean "Validity"?', '<Validity/>', '^<validity/><Validity/>'],
  ['unknown-element', '<LT> has no child <Parameter>', ARG, '^<Parameter/>'],
  ['unknown-element', '<SOAPolicy> has no child <Authority>', '<SOASpec', '^<Authority'],
  ['unknown-attribute', 'did you mean "ID"?', 'Spec ID="site"', 'Spec\n  ^Id="site"'],
  ['unknown-attribute', 'did you mean "URL"?', 'Include URL', 'Include ^Url'],
  ['unknown-attribute', '<Include> has no attribute "href"', 'Include URL', 'Include ^href'],
  ['unknown-attribute', '<Role> has no attribute "Attribute"', 'Type="job" Value', '^Attribute="job" Value'],
  ['unknown-attribute', '<SOASpec> has no attribute "Scope"', 'URL="shib', '^Scope="shib'],
  ['missing-element', 'needs a <SOAPolicy>', /(.*)<SOAPolicy>.*<\/SOAPolicy>/s, '^$1'],
  ['missing-element', 'needs a <RoleList>', /(<TargetAccess ID="read">)\s*.*/, '^$1'],
  ['missing-element', 'needs a <TargetDomain> or <TargetName>', '<Target><TargetDomain ID="site"/>', '^<Target>'],
  ['repeated-element', 'takes only one <Validity>', '<Validity/>', '<Validity/>^<Validity/>'],
  ['missing-attribute', 'needs the attribute ID', '<TargetDomainSpec ID="site"', '^<TargetDomainSpec'],
  ['missing-attribute', 'needs the attribute Name', '<Action Name="GET"', '^<Action'],
  ['missing-attribute', 'needs the attribute Type', /<Argument.*?>/, '^<Argument Name="page"/>'],
  ['missing-attribute', 'needs LDAPDN or URL', /<SOASpec.*?>/, '^<SOASpec ID="home" LDAPDN=""/>'],
  ['missing-attribute', '<TargetName> needs LDAPDN or URL', '<TargetDomain ID="site"/>', '^<TargetName/>'],
  ['missing-attribute', 'a Value needs its Type', '<Role Type="job" Value', '^<Role Value'],
  ['missing-attribute', 'in an access rule needs a Type', '<Role Type="job" Value="staff"/>', '^<Role/>'],
  ['conflicting-attributes', 'not both', 'Include URL', 'Include LDAPDN="c=gb" ^URL'],
  ['duplicate-id', 'action "HEAD" is already declared on line 25', '<Action Name="HEAD"/>', '$&^$&'],
  ['duplicate-id', 'argument "page" is declared twice', /<Argument.*?>/, '$&^$&'],
  ['unknown-subject-domain', 'did you mean "anyone"?', 'Domain ID="anyone"', 'Domain ^ID="any one"'],
  ['unknown-soa', 'did you mean "home"?', 'SOA ID="home"', 'SOA ^ID="Home"'],
  ['unknown-target-domain', 'did you mean "site"?', 'Domain ID="site"', 'Domain ^ID="sites"'],
  ['unknown-action', 'did you mean "GET"?', 'ID="GET"', '^ID="get"'],
  ['unknown-action', 'no action "PATCH" is declared', '<Target>', '<Target ^Actions="GET, PATCH">'],
  ['unknown-role-type', 'did you mean "job"?', 'Type="job" Value', '^Type="jobs" Value'],
  ['unknown-role', 'did you mean "staff"?', 'job" Value="staff"', 'job" ^Value="Staff"'],
  ['unknown-role', 'declares no <SupRole> "guest"', 'SubRole Value="member"', 'SubRole ^Value="guest"'],
  ['role-cycle', '"staff" > "member" > "staff"', /(<SupRole Value="staff".*\s*)<SupRole Value="member"\/>/, '^$1<SupRole Value="member"><SubRole Value="staff"/></SupRole>'],
  ['invalid-role', 'cannot be empty or hold "="', '</RoleSpec>', '$&^<RoleSpec Type="a=b"/>'],
  ['invalid-role', 'value cannot be empty', '</RoleSpec>', '^<SupRole Value=""/>$&'],
  ['invalid-name', 'expected type=value', 'LDAPDN=""', '^LDAPDN="Example"'],
  ['invalid-name', 'expected scheme://host/path', 'URL="https://h/docs"', '^URL="/docs"'],
  ['invalid-name', 'is "shib:" and a scope', 'URL="shib:', '^URL="'],
  ['invalid-number', 'Depth must be a whole number', 'Depth="0"', '^Depth="-1"'],
  ['invalid-number', 'Min is greater than Max', '<Include URL', '^<Include Min="2" Max="1" URL'],
  ['misplaced-exclude', 'inside or after its <Include>', '<Include LDAPDN', '^<Exclude LDAPDN="c=gb"/>$&'],
  ['misplaced-exclude', 'must both use URL', /<Exclude.*?>/, '^<Exclude LDAPDN="c=gb"/>'],
  ['misplaced-object-class', 'only LDAPDN targets', '</Include>', '$&^<ObjectClass Name="printer"/>'],
  ['invalid-time', 'is not ccyy-mm-ddThh:mm:ss', '<Validity/>', '<Validity><Absolute ^End="2027-02-30"/></Validity>'],
  ['invalid-time', 'is not +yy-mm-ddThh:mm:ss', '<Validity/>', '<Validity><Age ^Time="1 year"/></Validity>'],
  ['invalid-time', 'ends before it starts', /(<RoleAssignment>.*)<Validity\/>/s, '^$1<Validity><Absolute Start="2027-01-02" End="2027-01-01"/></Validity>'],
  ['unknown-time-zone', 'did you mean "Europe/London"?', 'OID', '^TimeZone="Europe/Londn" OID'],
  ['unknown-time-zone', 'not an IANA time zone', 'OID', '^TimeZone="local" OID'],
  ['invalid-value', 'Actions is empty', '<Target>', '<Target ^Actions=" ">'],
  ['invalid-value', '"9.5" is not a valid Integer', 'Value="9"', '^Value="9.5"'],
  ['invalid-value', 'did you mean "DaysOfWeek"?', CONDITION, `<EQ>${TIME}^${constant('TimePeriod', 'DayOfWeek=0111110')}</EQ>`],
  ['invalid-value', 'DaysOfWeek must be 7 digits', CONDITION, `<EQ>${TIME}^${constant('TimePeriod', 'DaysOfWeek=11111')}</EQ>`],
  ['unknown-type', 'did you mean "Integer"?', 'Constant Type="Integer"', 'Constant ^Type="Interger"'],
  ['unknown-type', 'use String, Integer', CONDITION, `<EQ><Arg Name="page" ^Type="Moment"/>${constant('TimePeriod', 'DaysOfWeek=0111110')}</EQ>`],
  ['unknown-argument', 'did you mean "page"?', '<Arg Name="page"', '^<Arg Name="pages"'],
  ['unknown-argument', 'no action of this rule', /<AllowedAction ID="GET"\/>(.*)<Arg /s, '$1^<Arg '],
  ['unknown-operator', 'no plug-in supplies the operator "odd"', CONDITION, '^<Operator Name="odd"/>'],
  ['operand-count', '<LT> has 1 children, and takes exactly 2', CONDITION, `^<LT>${ARG}</LT>`],
  ['operand-count', 'takes at least 1', CONDITION, '^<AND/>'],
  ['operand-count', '<IF> has 0 children', /<IF>.*/, '^<IF/>'],
  ['type-mismatch', 'mixes Integer and String', CONDITION, `^<EQ>${ARG}${constant('String', '9')}</EQ>`],
  ['type-mismatch', 'mixes Integer and Real', CONDITION, `^<Subset>${ARG}<Set>${constant('Real', '9')}</Set></Subset>`],
  ['type-mismatch', 'declares "page" as Integer, not String', CONDITION, '<PRESENT>^<Arg Name="page" Type="String"/></PRESENT>'],
  ['type-mismatch', 'cannot order Booleans', CONDITION, `^<GT>${constant('Boolean', 'true').repeat(2)}</GT>`],
  ['type-mismatch', 'takes Strings', CONDITION, `^<Substrings>${ARG}${ARG}</Substrings>`],
  ['type-mismatch', 'an address range second', CONDITION, `^<Subordinate>${constant('String', '::1')}${constant('String', '10/8')}</Subordinate>`],
  ['type-mismatch', 'takes an <Arg> or <Environment>', CONDITION, `^<PRESENT>${constant('String', '')}</PRESENT>`],
  ['type-mismatch', 'is tested with <EQ>', CONDITION, `^<GT>${TIME}${constant('TimePeriod', 'DaysOfWeek=0111110')}</GT>`],
])('error %s, and nothing else: %s', (code, words, from, to) => {
  const { policy, findings, place } = edited(from, to);
  const message = expect.stringContaining(words);
  expect(findings).toEqual([{ file: 'policy', severity: 'error', code, message, ...place }]);
  expect(policy).toBeUndefined();
});

// prettier-ignore
test.each([
  ['type-case', 'is read as "Integer"', 'Constant Type="Integer"', 'Constant ^Type="integer"'],
  ['ignored-query', 'covers the whole path', 'URL="https://h/docs"', '^URL="https://h/docs?id=1"'],
  ['partial-wildcard', 'an ordinary character', 'URL="https://h/docs/private"', '^URL="https://h/docs/*.pdf"'],
  ['idle-exclude', 'excludes nothing', '<Exclude URL="https', '^<Exclude URL="http'],
  ['idle-assignment', 'lists no role', '</RoleAssignment>', '$&^<RoleAssignment><SubjectDomain ID="anyone"/><SOA ID="home"/></RoleAssignment>'],
  ['unmeetable-rule', 'no SOA may assign "job=staff"', /<Role Type="job"\/>(.*)<TargetAccess /s, '<Role Type="job" Value="member"/>$1^<TargetAccess '],
  ['get-without-head', 'rule "read" allows GET but not HEAD', /(<TargetAccess .*)<AllowedAction ID="HEAD"\/>/s, '^$1'],
  ['get-without-head', 'rule "read" allows GET but not HEAD', /(<TargetAccess .*)(<AllowedAction ID="HEAD"\/>)/s, '^$1</Target><Target><TargetName URL="https://h/other"/>$2'],
  ['get-without-head', 'GET is declared but not HEAD', /(<Action .*)<Action Name="HEAD"\/>(.*)<AllowedAction ID="HEAD"\/>/s, '^$1$2'],
  ['scope-needs-dn', 'needs a DN', /LDAPDN=""(.*)<RoleAssignment>/s, 'LDAPDN="c=gb"$1^<RoleAssignment>'],
])('warning %s, and nothing else: %s', (code, words, from, to) => {
  const { policy, findings, place } = edited(from, to);
  const message = expect.stringContaining(words);
  expect(findings).toEqual([{ file: 'policy', severity: 'warning', code, message, ...place }]);
  expect(policy).toBeDefined();
});

test('faults of every stage are reported together, in file order', () => {
  const xml = POLICY.replace('Value="9"', 'Value="nine"')
    .replace('<Validity/>', '<Validty/>')
    .replace('SOA ID="home"', 'SOA ID="away"')
    .replace('LDAPDN=""', 'LDAPDN="gb"');
  expect(() => parsePolicy(`\n\n${xml}`, { file: 'site.xml' })).toThrow(
    new Error(
      [
        'site.xml:5:45: error: LDAPDN "gb" cannot be read: expected type=value at character 1 [invalid-name]',
        'site.xml:17:33: error: no SOA "away" is declared [unknown-soa]',
        'site.xml:17:44: error: <RoleAssignment> has no child <Validty>; did you mean "Validity"? [unknown-element]',
        'site.xml:35:73: error: "nine" is not a valid Integer [invalid-value]',
      ].join('\n'),
    ),
  );
});
