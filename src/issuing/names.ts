import { isIPv4, isIPv6 } from 'node:net';
import { oidOfType, type DistinguishedName, type NameAttribute } from '../names/dn.js';
import { quote } from '../text/phrases.js';
import { Asn1, EncodingError, expect, tryReading } from '../x509/asn1.js';
import type { Certificate } from '../x509/certificate.js';
import type { GeneralName } from '../x509/general-names.js';
import * as der from './der.js';
import { IssuingError } from './errors.js';

/** RFC 5280 has every other type written as a UTF8String. */
const STRING_TYPES = new Map([
  ['c', der.printableString],
  ['serialnumber', der.printableString],
  ['dnqualifier', der.printableString],
  ['dc', der.ia5String],
  ['mail', der.ia5String],
  ['emailaddress', der.ia5String],
]);

const TEXT_TAGS = { email: 1, dns: 2, uri: 6 } as const;
const DIRECTORY_NAME = 4;
const IP_ADDRESS = 7;

export function encodeDn({ rdns }: DistinguishedName): Buffer {
  return der.sequenceOf(rdns.map((rdn) => der.setOf(rdn.map(encodeAttribute))));
}

function encodeAttribute({ type, value }: NameAttribute): Buffer {
  const oid = oidOfType(type);
  if (!der.isOid(oid)) {
    throw new IssuingError(`the name type ${quote(type)} is unknown: write its OID in its place`);
  }
  const encodeString = STRING_TYPES.get(type) ?? der.utf8String;
  return der.sequence(der.oid(oid), berIn(value) ?? encodeString(value));
}

/** A value that is no string is written as `#` and its bytes. */
function berIn(value: string): Buffer | undefined {
  if (!/^#(?:[0-9a-f]{2})+$/i.test(value)) return undefined;
  const bytes = Buffer.from(value.slice(1), 'hex');
  const text = tryReading(() => Asn1.parse(bytes).text);
  return text instanceof EncodingError || text !== undefined ? undefined : bytes;
}

/** A certificate's fields as its CA encoded them, for software that compares names by bytes. */
export function encodedFields({
  signedBytes,
}: Certificate): Record<'serial' | 'issuer' | 'subject', Buffer> {
  const fields = Asn1.parse(signedBytes).children.filter((field) => !field.isTagged(0));
  const bytesAt = (index: number): Buffer => expect(fields[index], 'name').bytes;
  return { serial: bytesAt(0), issuer: bytesAt(2), subject: bytesAt(4) };
}

export const directoryName = (name: Buffer): Buffer => der.tagged(DIRECTORY_NAME, name);

export function encodeGeneralName(name: GeneralName): Buffer {
  if (name.kind === 'dn') return directoryName(encodeDn(name));
  if (name.kind === 'other' || !der.isAscii(name.text)) {
    throw new IssuingError(`${quote(name.text)} must be an ASCII host name, address or URI`);
  }
  return der.taggedBytes(TEXT_TAGS[name.kind], Buffer.from(name.text));
}

/** A DNS name or an IP address, as a GeneralName. */
export function encodeHost(host: string): Buffer {
  if (isIPv4(host)) return der.taggedBytes(IP_ADDRESS, Buffer.from(host.split('.').map(Number)));
  if (!isIPv6(host)) return encodeGeneralName({ kind: 'dns', text: host });
  // A URL rewrites a dotted ending in hexadecimal.
  const [head = [], tail = []] = new URL(`http://[${host}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  const hex = groups.map((group) => group.padStart(4, '0')).join('');
  return der.taggedBytes(IP_ADDRESS, Buffer.from(hex, 'hex'));
}

export interface NameLimits {
  readonly permitted?: readonly DistinguishedName[] | undefined;
  readonly excluded?: readonly DistinguishedName[] | undefined;
}

/** Undefined if nothing is limited, since empty constraints are not allowed. */
export function encodeNameLimits({ permitted = [], excluded = [] }: NameLimits = {}):
  Buffer | undefined {
  const subtrees = (tag: number, bases: readonly DistinguishedName[]): der.Field =>
    bases.length > 0 &&
    der.tagged(tag, ...bases.map((base) => der.sequence(encodeGeneralName(base))));
  if (permitted.length + excluded.length === 0) return undefined;
  return der.sequence(subtrees(0, permitted), subtrees(1, excluded));
}
