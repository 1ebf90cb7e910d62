import { expect, jest, test } from '@jest/globals';
import { decodeText } from './decode.js';

const TEXT = 'o=Université\nline two\n';
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16LE with a mark', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
  ['UTF-16LE without one', Buffer.from(TEXT, 'utf16le')],
  ['UTF-16BE with a mark', utf16be(`\uFEFF${TEXT}`)],
  ['UTF-16BE without one', utf16be(TEXT)],
  ['Latin-1', Buffer.from(TEXT, 'latin1')],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
])('reads %s', (_name, bytes) => {
  expect(decodeText(bytes)).toBe(TEXT);
});

test('reads the punctuation that Windows adds to Latin-1', () => {
  expect(decodeText(Buffer.from([0x93, 0x80, 0x9f, 0x94]))).toBe('“€Ÿ”');
});

test('one line of Latin-1 leaves the UTF-8 of the others intact', () => {
  const bytes = Buffer.concat([Buffer.from('\uFEFFcafé\n'), Buffer.from('café', 'latin1')]);
  expect(decodeText(bytes)).toBe('café\ncafé');
});

test.each([
  ['one letter of Latin-1 among UTF-8', 'Zo\xeb B\xc3\xb6m\xc3\xa9', 'Zoë Bömé'],
  ['Windows-1252 that is UTF-8 by chance', '\x84gro\xdf\x93', '„groß“'],
  ['three accented letters in a row', '\xfe\xfd\xf0a', 'þýða'],
])('reads %s', (_name, latin1, text) => {
  const onGarbled = jest.fn();
  expect(decodeText(Buffer.from(latin1, 'latin1'), onGarbled)).toBe(text);
  expect(onGarbled).not.toHaveBeenCalled();
});

test.each([
  ['Windows-1251', 'c8e2e0ed'],
  ['GBK', 'b4f3d1a7'],
  ['EUC-KR', 'b4ebc7d0'],
  ['Shift_JIS', '834a83548345'],
])('tells of a word in %s, but not in a comment or in UTF-8', (_name, hex) => {
  const word = Buffer.from(hex, 'hex');
  const onGarbled = jest.fn();
  decodeText(
    Buffer.concat([Buffer.from(' # '), word, Buffer.from('\r\nИван\r\n'), word]),
    onGarbled,
  );
  expect(onGarbled.mock.calls).toEqual([
    [{ line: 3, column: 1 }, expect.stringContaining('UTF-8')],
  ]);
});

test.each([
  ['ISO-8859-2', [0xb3], 'ł'],
  ['Shift_JIS', [0x91, 0xe5], '大'],
  ['ISO-8859-2', [0xc5, 0x82], 'ł'],
  ['UTF-8', [0xe9], 'é'],
  ['no-such-encoding', [0xe9], 'é'],
])('XML that declares %s and holds %j reads as %s', (encoding, bytes, letter) => {
  const declaration = `<?xml version="1.0" encoding="${encoding}"?>`;
  expect(decodeText(Buffer.from([...Buffer.from(declaration), ...bytes]))).toBe(
    declaration + letter,
  );
});
