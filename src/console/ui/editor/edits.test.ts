import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseXml } from '../../../policy/xml.js';
import { Findings } from '../../../text/findings.js';
import { runs } from '../../../text/testing/runs.js';
import { append, apply, remove, retyped, setAttribute } from './edits.js';
import { idNaming, roleNaming, typeNaming } from './names.js';
import { descendants, parseTree, select } from './tree.js';

const pick = fc.constantFrom;
const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const some = (part) => fc.array(part, { maxLength: 3 }).map((texts) => texts.join(''));

const space = pick(' ', '\n  ', '\r\n\t');
const aside = fc.oneof(space, pick('<!-- <A b="1"> it\'s -->', '<?note <A/> ?>'));
const written = some(
  pick('x', ' ', '>', '/>', '&amp;', '&quot;', '&#233;', '&#x1F511;', '职', '\r\n'),
);
const attribute = (name) =>
  fc.oneof(
    pick(''),
    joined(space, pick(name), pick('=', ' = '), pick('"'), written, pick(`'"`, '"')),
    joined(space, pick(name), pick("='"), written, pick(`"'`, "'")),
  );
const { element } = fc.letrec((tie) => ({
  element: pick('A', 'X.509_B').chain((name) => {
    const inner = fc.oneof(
      { maxDepth: 3 },
      aside,
      written,
      pick('<![CDATA[<A>&]]>'),
      tie('element'),
    );
    const closed = joined(pick('>'), some(inner), pick(`</${name}>`, `</${name} >`));
    return joined(
      pick(`<${name}`),
      attribute('ID'),
      attribute('URL'),
      pick('', ' '),
      fc.oneof(pick('/>'), closed),
    );
  }),
}));
const doctype = pick(
  '',
  '<!DOCTYPE A SYSTEM "a>.dtd">',
  "<!DOCTYPE A [<!-- it's ] --><!ELEMENT A ANY>]>",
);
const documents = joined(
  pick('', '\uFEFF', '<?xml version="1.0"?>\n'),
  doctype,
  some(aside),
  element,
  some(aside),
);
const typed = some(pick('a', '<b>', '&', '"', "'", ',', '\n', '\t', ' ', 'مدير', '$&'));

const plain = ({ name, attributes, children, text }) => ({
  name,
  attributes: Object.fromEntries(attributes.map((at) => [at.name, at.value])),
  children: children.map(plain),
  text: text.replace(/\s/g, ''),
});
const asTheGatewayReads = (xml) => plain(parseXml(xml, new Findings('test')));
const allOf = (root) => [root, ...descendants(root)];
const nth = (root, index) => allOf(root)[index % allOf(root).length];

describe('any document', () => {
  test('is read as the gateway reads it', () => {
    fc.assert(
      fc.property(
        documents,
        (xml) => void expect(plain(parseTree(xml))).toEqual(asTheGatewayReads(xml)),
      ),
      runs(200),
    );
  });

  test('round-trips: an attribute that is set is read back, and removing it restores every byte', () => {
    const property = fc.property(documents, fc.nat(), typed, (xml, index, value) => {
      const changed = apply(xml, setAttribute(nth(parseTree(xml), index), 'New', value));
      expect(nth(asTheGatewayReads(changed), index).attributes.New).toBe(value);
      expect(apply(changed, setAttribute(nth(parseTree(changed), index), 'New', undefined))).toBe(
        xml,
      );
    });
    fc.assert(property, runs(200));
  });

  test('changes only where it is edited', () => {
    const property = fc.property(documents, fc.nat(), typed, (xml, index, value) => {
      const target = nth(parseTree(xml), index);
      const changed = apply(
        xml,
        setAttribute(target, 'ID', value),
        append(target, ['P'], ['Q', { value }]),
      );
      const expected = asTheGatewayReads(xml);
      const { attributes, children } = nth(expected, index);
      attributes.ID = value;
      const added = { name: 'Q', attributes: { value }, children: [], text: '' };
      children.push({ name: 'P', attributes: {}, children: [added], text: '' });
      expect(asTheGatewayReads(changed)).toEqual(expected);
      expect(
        changed.startsWith(xml.slice(0, target.start)) && changed.endsWith(xml.slice(target.end)),
      ).toBe(true);
    });
    fc.assert(property, runs(200));
  });
});

test.each(['', '<A>', '<A></B>', '<A/><A/>', '<A b=1/>', '<A><!-- </A>', '<A>'.repeat(99)])(
  '%j has no tree',
  (xml) => expect(parseTree(xml)).toBeUndefined(),
);

test.each([
  ['<A>\r\n\t<B/> <!-- b -->\r\n</A>', '<A>\r\n\t<B/> <!-- b -->\r\n\t<C/>\r\n</A>'],
  ['<A><B/></A>', '<A><B/><C/></A>'],
  ['<A><!-- none --></A>', '<A><C/><!-- none --></A>'],
])('an addition to %j follows its layout, and leaves no trace when removed', (xml, expected) => {
  expect(apply(xml, append(parseTree(xml), [], ['C']))).toBe(expected);
  expect(apply(expected, remove(select(parseTree(expected), 'C')[0]))).toBe(xml);
});

test('typing in the XML keeps the line ends', () => {
  expect(retyped('a\r\nb\nc\r\nd', 'a\nb\nc\nnew\nd')).toBe('a\r\nb\nc\r\nnew\r\nd');
});

describe('a rename', () => {
  const policy = ({ type = 'T', role = 'r', action = '<Action Name="GET"/>', id = 'GET' }) => `<P>
    <RoleHierarchyPolicy>
      <RoleSpec Type="${type}"><SupRole Value="${role}"/><SupRole Value="s"><SubRole Value="${role}"/></SupRole></RoleSpec>
      <RoleSpec Type="U"><SupRole Value="r"/><SupRole Value="s"><SubRole Value="r"/></SupRole></RoleSpec>
    </RoleHierarchyPolicy>
    <ActionPolicy>${action}<Action Name="PUT"/></ActionPolicy>
    <TargetAccessPolicy><TargetAccess>
      <RoleList><Role Type="${type}" Value="${role}"/><Role Type="U" Value="r"/></RoleList>
      <TargetList><Target Actions="PUT,${id}"><TargetDomain ID="GET"/><AllowedAction ID="${id}"/></Target></TargetList>
    </TargetAccess></TargetAccessPolicy></P>`;
  const root = parseTree(policy({}));
  const [type] = select(root, 'RoleHierarchyPolicy', 'RoleSpec');
  const action = idNaming(root, 'AllowedAction', select(root, 'ActionPolicy', 'Action')[0]);

  test.each([
    ['type', typeNaming(root, type), { type: 'new' }],
    ['role', roleNaming(root, type.children[0]), { role: 'new' }],
    ['action', action, { action: '<Action Name="GET" ID="new"/>', id: 'new' }],
  ])('follows the references to one %s, and no others', (_, naming, changes) => {
    expect(apply(policy({}), ...naming.rename('new'))).toBe(policy(changes));
  });

  test.each(['', 'PUT', 'a,b'])('to %j is refused', (name) =>
    expect(action.faultIn(name)).toBeDefined(),
  );
});
