import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

/** Windows-1252's characters for the bytes 0x80 to 0x9f, where Latin-1 has only controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * Reads a text file as people save it: UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.
 * The bytes decide, because editors re-save a file without correcting its declared encoding.
 * Only among the legacy encodings, which bytes cannot tell apart, does a declaration count.
 * Every kind of line end becomes `\n`.
 */
export function decodeText(content: Uint8Array | string): string {
  const text =
    typeof content === 'string'
      ? content
      : decodeBytes(Buffer.from(content.buffer, content.byteOffset, content.byteLength));
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function decodeBytes(bytes: Buffer): string {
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
  return declaredDecoder(latin1)?.decode(bytes) ?? latin1.replace(/[^\r\n]+/g, decodeLine);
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

/** One line that was pasted as Latin-1 must not garble the UTF-8 in all the others. */
function decodeLine(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  const bytes = Buffer.from(latin1, 'latin1');
  if (isUtf8(bytes)) return bytes.toString('utf8');
  return latin1
    .replace(/^\xef\xbb\xbf/, '')
    .replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}
