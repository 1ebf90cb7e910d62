import { ObjectIdentifier } from 'asn1js';
import { quote } from '../text/phrases.js';
import { Tag } from '../x509/asn1.js';
import { IssuingError } from './errors.js';

// Values are built as bytes, not through a schema, so that a name copied from a certificate
// stays exactly as its CA wrote it.

/** An optional field that is left out is `undefined` or `false`. */
export type Field = Uint8Array | undefined | false;

const CONSTRUCTED = 0x20;
const CONTEXT = 0x80;
const UTF8_STRING = 12;
const PRINTABLE_STRING = 19;
const IA5_STRING = 22;

function value(identifier: number, ...fields: Field[]): Buffer {
  const content = Buffer.concat(present(fields));
  const length = bigEndian(BigInt(content.length));
  const header = content.length < 0x80 ? length : [0x80 | length.length, ...length];
  return Buffer.concat([Buffer.of(identifier, ...header), content]);
}

function present(fields: readonly Field[]): Uint8Array[] {
  return fields.filter((field) => field !== undefined && field !== false);
}

function bigEndian(number: bigint): Buffer {
  const digits = number.toString(16);
  return Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, 'hex');
}

export const sequence = (...fields: Field[]): Buffer => sequenceOf(fields);
export const sequenceOf = (fields: readonly Field[]): Buffer =>
  value(CONSTRUCTED | Tag.sequence, Buffer.concat(present(fields)));

/** DER puts a set's members in the order of their bytes. */
export function setOf(members: readonly Buffer[]): Buffer {
  return value(CONSTRUCTED | Tag.set, Buffer.concat(members.toSorted((a, b) => a.compare(b))));
}

/** A context tag around other values: an explicit tag, or the implicit tag of a sequence. */
export const tagged = (tag: number, ...fields: Field[]): Buffer =>
  value(CONTEXT | CONSTRUCTED | tag, ...fields);
/** The implicit tag of a primitive value. */
export const taggedBytes = (tag: number, content: Uint8Array): Buffer =>
  value(CONTEXT | tag, content);

export const TRUE = value(Tag.boolean, Buffer.of(0xff));
export const NULL = value(Tag.null);

/** Never negative. */
export function integer(number: number | bigint): Buffer {
  const bytes = bigEndian(BigInt(number));
  return value(Tag.integer, bytes.readInt8() < 0 && Buffer.of(0), bytes);
}

export const octets = (content: Uint8Array): Buffer => value(Tag.octetString, content);
export const bitString = (content: Uint8Array, unusedBits = 0): Buffer =>
  value(Tag.bitString, Buffer.of(unusedBits), content);

const OID = /^(?:[01]\.[1-3]?\d|2\.(?:0|[1-9]\d*))(?:\.(?:0|[1-9]\d*))*$/;

export const isOid = (text: string): boolean => OID.test(text);

export function oid(dotted: string): Buffer {
  if (!isOid(dotted)) throw new IssuingError(`${quote(dotted)} is not an object identifier`);
  return Buffer.from(new ObjectIdentifier({ value: dotted }).toBER());
}

export const isAscii = (text: string): boolean => /^\p{ASCII}*$/u.test(text);

export const utf8String = (text: string): Buffer => value(UTF8_STRING, Buffer.from(text));
/** Text that the narrower type cannot hold becomes a UTF8String. */
export const ia5String = (text: string): Buffer =>
  isAscii(text) ? value(IA5_STRING, Buffer.from(text)) : utf8String(text);
/** Text that the narrower type cannot hold becomes a UTF8String. */
export const printableString = (text: string): Buffer =>
  /^[a-z\d '()+,./:=?-]*$/i.test(text)
    ? value(PRINTABLE_STRING, Buffer.from(text))
    : utf8String(text);

function timeDigits(instant: number): string {
  const year = new Date(instant).getUTCFullYear();
  if (!(year >= 1950 && year <= 9999)) {
    throw new IssuingError('a time must lie in the years 1950 to 9999');
  }
  return `${new Date(instant).toISOString().slice(0, 19).replace(/\D/g, '')}Z`;
}

/** Whole seconds, as RFC 5755 requires. */
export const generalizedTime = (instant: number): Buffer =>
  value(Tag.generalizedTime, Buffer.from(timeDigits(instant)));

/** RFC 5280's Time, which has a two-digit year until 2050. */
export function time(instant: number): Buffer {
  const digits = timeDigits(instant);
  return digits < '2050'
    ? value(Tag.utcTime, Buffer.from(digits.slice(2)))
    : generalizedTime(instant);
}
