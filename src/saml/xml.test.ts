import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { escapeHtml } from '../text/html.js';
import { runs } from '../text/testing/runs.js';
import { SamlRefusal } from './errors.js';
import { first, parseMessage, timeAt } from './xml.js';

test('an element gives back its text and its source, whatever surrounds it', () => {
  const property = fc.property(fc.string({ unit: 'grapheme' }), fc.nat(), (given, cut) => {
    const characters = [...given];
    const [head, tail] = [characters.splice(0, cut % 5), characters].map((c) =>
      escapeHtml(c.join('')),
    );
    const inner = `<p:b x="${head}">${head}<!-- < -->${tail}</p:b>`;
    const found = first(parseMessage(`<a>\r\n${head}<c/>${inner}${tail}</a>`), 'b');
    expect(found).toMatchObject({ text: given, source: inner });
  });
  fc.assert(property, runs(300));
});

test.each([
  '',
  '<a>',
  '<a/><b/>',
  '<a x="1" x="2"/>',
  '<a>&e;</a>',
  `<a>${'<!---->'.repeat(10_001)}</a>`,
])('fault %# is a refusal', (xml) => expect(() => parseMessage(xml)).toThrow(SamlRefusal));

test.each([
  ['2030-01-01T00:00:00Z', Date.UTC(2030, 0)],
  ['2030-01-01T00:00:00.5', Date.UTC(2030, 0) + 500],
  ['soon', NaN],
])('the time %s', (text, time) => {
  expect(timeAt(parseMessage(`<a at="${text}"/>`), 'at')).toBe(time);
});
