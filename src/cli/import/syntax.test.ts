import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { InvalidInputError } from '../../text/findings.js';
import { runs } from '../../text/testing/runs.js';
import { parseDirectives } from './syntax.js';

const shapeOf = (directives) =>
  directives.map(({ name, args, children }) => ({
    name,
    args,
    children: children && shapeOf(children),
  }));

test.each([
  ['A  b\t"c d"', ['b', 'c d']],
  [`A 'it\\'s' "say \\"x\\"" ""`, ["it's", 'say "x"', '']],
  ['A "cn=Smith\\, J"', ['cn=Smith\\, J']],
  ['A b\\\nc \\\r\n  d', ['bc', 'd']],
  ['A b \\  \n c\\', ['b', 'c']],
  ['A b # not a comment', ['b', '#', 'not', 'a', 'comment']],
  ['# a comment \\\n that goes on\nA "unclosed', ['unclosed']],
  ['# a comment that ends \\ \nA b', ['b']],
  ['<A "x > y" z >\n</a >', ['x > y', 'z']],
])('reads %j', (text, args) => {
  expect(parseDirectives(text, 'f')).toMatchObject([{ name: 'a', args }]);
});

test.each(
  [
    ['A \\\n b\n<Location /a>', 'f:3:1: error: <Location> is never closed'],
    ['<Location /a>\n</Directory>', 'f:2:1: error: </Directory> is here, but <Location> of line 1'],
    ['</Location>', 'no section is open'],
    ['<Location /a\n</Location>', 'f:1:1: error: the section lacks its closing ">"'],
    ['<a>\n'.repeat(100_000), 'f:33:1: error: sections and included files are nested more than 32'],
  ].map(([text, words]) => [words, text]),
)('refuses with %s', (words, text) => {
  expect(() => parseDirectives(text, 'f')).toThrow(words);
});

const { directive } = fc.letrec((tie) => ({
  directive: fc.record({
    name: fc.stringMatching(/^[a-z]{1,12}$/),
    args: fc.array(fc.string({ unit: fc.constantFrom(...'ab "\'\\<>#é\t') }), { maxLength: 3 }),
    children: fc.option(fc.array(tie('directive'), { maxLength: 3 }), {
      nil: undefined,
      maxDepth: 3,
    }),
  }),
}));
const style = fc.record({
  mark: fc.constantFrom('"', "'"),
  gap: fc.constantFrom(' ', '\t ', ' \\\n  '),
  end: fc.constantFrom('\n', '\r\n', ' \n\n  # <x>\n\t'),
  spell: fc.constantFrom('toUpperCase', 'toLowerCase'),
});

function write({ name, args, children }, how) {
  const { mark, gap, end, spell } = how;
  const quoted = args.map((arg) => mark + arg.replace(RegExp(`[\\\\${mark}]`, 'g'), '\\$&') + mark);
  const line = [name[spell](), ...quoted].join(gap);
  if (!children) return line + end;
  return `<${line}>${end}${children.map((child) => write(child, how)).join('')}</${name}>${end}`;
}

test('any tree reads back the same, however it is written', () => {
  fc.assert(
    fc.property(fc.array(directive, { maxLength: 4 }), style, (tree, how) => {
      const text = tree.map((each) => write(each, how)).join('');
      expect(shapeOf(parseDirectives(text, 'f'))).toEqual(tree);
    }),
    runs(300),
  );
});

test('any text is read, or refused at one of its lines', () => {
  const unit = fc.constantFrom('<a', '</a', '>', '\n', ' ', '"', "'", '\\', '#', 'b');
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 40 }), (text) => {
      try {
        parseDirectives(text, 'f');
      } catch (error) {
        expect(error).toBeInstanceOf(InvalidInputError);
        expect(error.findings[0].line).toBeLessThanOrEqual(text.split('\n').length);
      }
    }),
    runs(500),
  );
});
