import { isUtf8 } from 'node:buffer';
import { dnFromRdns, type DistinguishedName, type NameAttribute, type Rdn } from './dn.js';
import { NameError } from './errors.js';

export const MAX_DN_LENGTH = 4096;

const TYPE = String.raw`(?:oid\.)?\d+(?:\.\d+)+|[a-z][a-z0-9-]*`;
/** A type, then a quoted or a bare value, then the separator that ends it. */
const ATTRIBUTE = new RegExp(
  String.raw`\s*(${TYPE})\s*=\s*(?!\s)(?:"((?:[^"\\]|\\.)*)"\s*|((?:[^,;+\\]|\\.)*))([,;+]|$)`,
  'isy',
);
/** In the slash form a value may hold a slash, as in `/cn=host/www.example.org`. */
const SLASH_BEFORE_TYPE = new RegExp(String.raw`/\s*(${TYPE})\s*=`, 'i');

/**
 * Reads the RFC 4514 form, the older forms with spaces, quotes and semicolons,
 * and OpenSSL's `/c=gb/o=Example`. The empty string is the root.
 */
export function parseDn(text: string): DistinguishedName {
  if (text.length > MAX_DN_LENGTH) {
    throw new NameError(`it is longer than ${MAX_DN_LENGTH} characters`);
  }
  const trimmed = text.trimStart();
  if (trimmed === '') return dnFromRdns([]);
  return dnFromRdns(trimmed.startsWith('/') ? readSlashForm(trimmed) : readCommaForm(trimmed));
}

function readCommaForm(text: string): Rdn[] {
  const rdns: Rdn[] = [];
  let rdn: NameAttribute[] = [];
  for (let offset = 0; ; offset = ATTRIBUTE.lastIndex) {
    ATTRIBUTE.lastIndex = offset;
    const [, type, quoted, bare = '', separator] = ATTRIBUTE.exec(text) ?? [];
    if (type === undefined) throw new NameError(`expected type=value at character ${offset + 1}`);
    rdn.push({ type, value: quoted === undefined ? readBareValue(bare) : unescape(quoted) });
    if (separator === '+') continue;
    rdns.unshift(rdn);
    if (separator === '') return rdns;
    rdn = [];
  }
}

function readSlashForm(text: string): Rdn[] {
  const [lead, ...fields] = text.trimEnd().replace(/\/$/, '').split(SLASH_BEFORE_TYPE);
  if (lead !== '') throw new NameError('expected type=value after the first slash');
  const rdns: Rdn[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const [type = '', value = ''] = fields.slice(index, index + 2);
    rdns.push([{ type, value: value.trim() }]);
  }
  return rdns;
}

function readBareValue(raw: string): string {
  const trimmed = raw.trimEnd();
  if (/^#(?:[0-9a-f]{2})+$/i.test(trimmed)) return readBerString(trimmed.slice(1));
  // Trimming may have taken a space that a backslash protects.
  const endsInEscape = trimmed.replace(/\\./gs, '').endsWith('\\');
  return unescape(endsInEscape ? raw.slice(0, trimmed.length + 1) : trimmed);
}

function unescape(value: string): string {
  return value.replace(/((?:\\[0-9a-f]{2})+)|\\(.)/gis, (_, hex?: string, literal?: string) =>
    hex === undefined ? (literal ?? '') : utf8(Buffer.from(hex.replaceAll('\\', ''), 'hex')),
  );
}

/** UTF8String, PrintableString, TeletexString and IA5String. */
const STRING_TAGS = [0x0c, 0x13, 0x14, 0x16];

/** Java writes `#` and the BER bytes for a type that it has no name for, such as emailAddress. */
function readBerString(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  const [tag = 0, firstLength] = bytes;
  const start = firstLength === 0x81 ? 3 : 2;
  const isString = STRING_TAGS.includes(tag) && bytes[start - 1] === bytes.length - start;
  return isString ? utf8(bytes.subarray(start)) : `#${hex}`;
}

function utf8(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new NameError('its escaped bytes are not UTF-8');
  return bytes.toString();
}
