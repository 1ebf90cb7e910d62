import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import type { Position } from './findings.js';

/** Windows-1252's characters for the bytes 0x80 to 0x9f, where Latin-1 has only controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** What Cyrillic, Greek, Chinese or Korean words, or else Japanese kana, look like as Latin-1. */
const NOT_WESTERN = /[\x80-\xff]{4}|(?:[\x82\x83][@-~]){2}/;
const NOT_ASCII = /[\x80-\xff]+/g;

/** Told of the first line, other than a `#` comment, that is in a code page which cannot be known. */
type OnGarbled = (at: Position, message: string) => void;

/**
 * Reads a text file as people save it: UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.
 * The bytes decide, because editors re-save a file without correcting its declared encoding.
 * Only among the legacy encodings, which bytes cannot tell apart, does a declaration count.
 * Every kind of line end becomes `\n`.
 */
export function decodeText(content: Uint8Array | string, onGarbled?: OnGarbled): string {
  const text =
    typeof content === 'string'
      ? content
      : decodeBytes(Buffer.from(content.buffer, content.byteOffset, content.byteLength), onGarbled);
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function decodeBytes(bytes: Buffer, onGarbled?: OnGarbled): string {
  const [first, second] = bytes;
  // Without a mark, UTF-16 shows as a zero byte beside the first character, which is ASCII.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) {
    return new TextDecoder('utf-16le').decode(bytes);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) {
    return new TextDecoder('utf-16be').decode(bytes);
  }
  if (isUtf8(bytes)) return bytes.toString('utf8');
  const latin1 = bytes.toString('latin1');
  const declared = declaredDecoder(latin1);
  if (declared) return declared.decode(bytes);
  const lines = latin1.replace(/^\xef\xbb\xbf/, '').split(/\r\n?|\n/);
  const garbled = onGarbled ? lines.findIndex(isGarbled) : -1;
  if (garbled >= 0) {
    const message = 'this line is in neither UTF-8 nor Windows-1252; save the file as UTF-8';
    onGarbled?.({ line: garbled + 1, column: 1 }, message);
  }
  return lines.map(decodeLine).join('\n');
}

/** For the encoding that an XML declaration names, unless the bytes have ruled it out. */
function declaredDecoder(text: string): TextDecoder | undefined {
  const [, label] = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(text.slice(0, 200)) ?? [];
  try {
    const decoder = new TextDecoder(label);
    return /^utf-|^windows-1252$/.test(decoder.encoding) ? undefined : decoder;
  } catch {
    return undefined;
  }
}

const isUtf8Run = (latin1: string): boolean => isUtf8(Buffer.from(latin1, 'latin1'));

/** A few pairs of Latin-1 letters are also UTF-8, so the rest of the line has a say. */
function isMostlyUtf8(latin1: string): boolean {
  const runs = latin1.match(NOT_ASCII) ?? [];
  return runs.filter(isUtf8Run).length > runs.length / 2;
}

function isGarbled(latin1: string): boolean {
  if (!NOT_WESTERN.test(latin1) || /^\s*#/.test(latin1)) return false;
  return NOT_WESTERN.test(latin1.replace(NOT_ASCII, (run) => (isUtf8Run(run) ? '' : run)));
}

/** A line or a letter that was pasted as Latin-1 must not garble the UTF-8 around it. */
function decodeLine(latin1: string): string {
  const hasUtf8 = isMostlyUtf8(latin1);
  return latin1.replace(NOT_ASCII, (run) =>
    hasUtf8 && isUtf8Run(run)
      ? Buffer.from(run, 'latin1').toString('utf8')
      : run.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80)),
  );
}
