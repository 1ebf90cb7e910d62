import { createRequire } from 'node:module';
import fc from 'fast-check';
import { ExclusiveCanonicalization, ExclusiveCanonicalizationWithComments } from 'xml-crypto';
import { runs } from '../text/testing/runs.js';
import { Canonicaliser, type CanonicalOptions } from './canonical.js';
import { randomPrefixes, randomXml } from './testing/random-xml.js';
import { streamXml } from './xml.js';

// The DOM that xml-crypto itself works on.
const { DOMParser } = createRequire(createRequire(import.meta.url).resolve('xml-crypto'))(
  '@xmldom/xmldom',
);

function canonical(xml: string, options?: CanonicalOptions) {
  const canonicaliser = new Canonicaliser(options);
  let output = '';
  streamXml(Buffer.from(xml), {
    isHolding: false,
    take: (event) => void (output += canonicaliser.render(event)),
  });
  return output;
}

test('agrees with xml-crypto on random documents', () => {
  const agrees = (xml: string, inclusivePrefixes: string[], withComments: boolean) => {
    const Theirs = withComments ? ExclusiveCanonicalizationWithComments : ExclusiveCanonicalization;
    const root = new DOMParser().parseFromString(xml).documentElement;
    const expected = new Theirs().process(root, {
      inclusiveNamespacesPrefixList: inclusivePrefixes,
    });
    expect(canonical(xml, { inclusivePrefixes, withComments })).toBe(expected);
  };
  fc.assert(fc.property(randomXml, randomPrefixes, fc.boolean(), agrees), runs(500));
});

test.each<[string, string, string, CanonicalOptions?]>([
  [
    'what is outside the root',
    '<?xml version="1.0"?>\n<?a?>\n<r/>\n<?b c?>\n',
    '<?a?>\n<r></r>\n<?b c?>',
  ],
  ['markup in a comment', '<r><!--<&>--></r>', '<r><!--<&>--></r>', { withComments: true }],
  ['attributes by code point', '<r 𐀀="" Ａ=""/>', '<r Ａ="" 𐀀=""></r>'],
  [
    'prefixes named like built-ins',
    '<__proto__:r xmlns:__proto__="urn:x"><constructor:r xmlns:constructor="urn:y"/></__proto__:r>',
    '<__proto__:r xmlns:__proto__="urn:x"><constructor:r xmlns:constructor="urn:y"></constructor:r></__proto__:r>',
  ],
  ['a quote in a namespace', `<r xmlns='urn:x" a="b'/>`, '<r xmlns="urn:x&quot; a=&quot;b"></r>'],
  [
    'inclusive prefixes from ancestors',
    '<r><s/></r>',
    '<r xmlns:a="urn:x"><s></s></r>',
    { inclusivePrefixes: ['a'], inherited: { a: 'urn:x', b: 'urn:y' } },
  ],
])('renders %s', (_, xml, expected, options = undefined) => {
  expect(canonical(xml, options)).toBe(expected);
});

test('keeps characters and line ends that straddle two chunks', () => {
  const text = 'é𝒳\r\nx'.repeat(70_000);
  expect(canonical(`<r>${text}</r>`) === `<r>${text.replaceAll('\r', '')}</r>`).toBe(true);
});
