import fc from 'fast-check';

const joined = (parts: fc.Arbitrary<string>) =>
  fc.array(parts, { maxLength: 4 }).map((all) => all.join(''));

const characters = joined(
  fc.constantFrom(
    ...['a', ' ', '>', "'", 'é', '大', '𝒳', '\n', '\t', '\r\n'],
    ...['&amp;', '&lt;', '&gt;', '&quot;', '&apos;', '&#9;', '&#xA;', '&#13;', '&#x1F600;'],
  ),
);
const uri = fc.constantFrom('urn:x', 'urn:y', 'urn:z');

const declarations = fc
  .record(
    { xmlns: fc.oneof(uri, fc.constant('')), 'xmlns:a': uri, 'xmlns:b': uri },
    { requiredKeys: [] },
  )
  .map(Object.entries);
const attributes = fc.uniqueArray(
  fc.tuple(fc.constantFrom('z', 'B', 'id', 'a:one', 'b:two', 'c:three', 'xml:lang'), characters),
  { selector: ([name]) => name, maxLength: 4 },
);

const { element } = fc.letrec<{ element: string; content: string }>((tie) => ({
  content: fc.oneof(
    { maxDepth: 4 },
    characters,
    fc.constantFrom('<!-- note -->', '<![CDATA[<&>]]]>', '<?target  some data ?>', '<?bare?>'),
    { arbitrary: tie('element'), weight: 3 },
  ),
  element: fc
    .tuple(
      fc.constantFrom('e', 'a:e', 'b:é', 'c:e'),
      declarations,
      attributes,
      joined(tie('content')),
    )
    .map(([name, declared, given, content]) => {
      const written = [...given, ...declared].map(([key, value]) => `\n ${key} = "${value}"`);
      return `<${name}${written.join('')} ${content ? `>${content}</${name} >` : '/>'}`;
    }),
}));

/** Well-formed documents that are as far from canonical as they can be. */
export const randomXml = element.map(
  (inner) => `<c:root xmlns:c="urn:x" xmlns:b="urn:y" xmlns:a="urn:z">${inner}</c:root>`,
);

export const randomPrefixes = fc.subarray(['a', 'b', 'c', 'unused', '#default']);
