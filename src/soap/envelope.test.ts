import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../text/testing/runs.js';
import { MessageError, valueOf } from './document.js';
import { readEnvelope, SOAP, writeEnvelope } from './envelope.js';
import { xml } from './markup.js';

const read = (text: string) => readEnvelope(Buffer.from(text));
const around = (payload: string, header = '') =>
  `<s:Envelope xmlns:s="${SOAP}"><s:Header>${header}</s:Header><s:Body>${payload}</s:Body></s:Envelope>`;

test.each([
  ['it has a DOCTYPE', `<!DOCTYPE a [<!ENTITY e "x">]>${around('<a>&e;</a>')}`],
  ['undefined entity (line 2,', around('\n<a>&e;</a>')],
  ['processing instruction', around('<?a b?><a/>')],
  ['nested more than 64 deep', around('<a>'.repeat(63) + '</a>'.repeat(63))],
  ['more than 10000 elements', around(`<a>${'<b/>'.repeat(10_000)}</a>`)],
  ['larger than 256', around(`<a>${'x'.repeat(256 * 1024)}</a>`)],
  ['exactly one element', around('<a/><a/>')],
  ['exactly one Body', around('<a/></s:Body><s:Body><a/>')],
  ['not a SOAP Envelope', '<a/>'],
  ['not understood', around('<a/>', '<h s:mustUnderstand="1"/>')],
])('refuses: %s', (cause, text) => {
  expect(() => read(text)).toThrow(cause);
});

test.each(['<h/>', '<h s:mustUnderstand="0"/>', '<h s:mustUnderstand="1" s:actor="urn:other"/>'])(
  'passes over the header %s',
  (header) => {
    expect(read(around('<a/>', header)).payload.tag.name).toBe('a');
  },
);

test('a comment does not cut a value short', () => {
  expect(read(around('<a>one<!-- -->two</a>')).payload.text).toBe('onetwo');
});

test('any text comes back as it was written, but for what XML cannot hold', () => {
  const unit = fc.constantFrom(...'<>&"\']; \t\r\n\u0085\u2028\0\uFFFEaë😀');
  const property = fc.property(fc.string({ unit }), (text) => {
    const { payload } = read(writeEnvelope(xml`<a b="(${text})">${text}</a>`));
    const expected = text.replaceAll('\0', '\uFFFD').replaceAll('\uFFFE', '\uFFFD');
    expect([payload.text, valueOf(payload, 'b')]).toEqual([expected, `(${expected})`]);
  });
  fc.assert(property, runs(200));
});

test('a damaged message is read, or refused with a MessageError', () => {
  const sound = around('<a xmlns:x="urn:x" x:b="c"><![CDATA[d]]>&amp;</a>', '<h/>');
  const property = fc.property(fc.nat(sound.length), fc.nat(9), fc.string(), (at, cut, text) => {
    try {
      read(sound.slice(0, at) + text + sound.slice(at + cut));
    } catch (error) {
      expect(error).toBeInstanceOf(MessageError);
    }
  });
  fc.assert(property, runs(200));
});
