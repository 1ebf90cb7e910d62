import { isUtf8 } from 'node:buffer';

/** Windows-1252's characters for the bytes 0x80 to 0x9f, where Latin-1 has only controls. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * Reads a text file as people save it: UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.
 * The bytes decide, because editors re-save a file without correcting its declared encoding.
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
  return bytes
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}
