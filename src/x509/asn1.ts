import { fromBER, type AsnType } from 'asn1js';

/** Bytes that are not the certificate or list that they should be. The message gives the cause. */
export class EncodingError extends Error {
  override readonly name = 'EncodingError';
  readonly code = 'invalid-encoding';
}

export const Tag = {
  boolean: 1,
  integer: 2,
  bitString: 3,
  octetString: 4,
  null: 5,
  oid: 6,
  sequence: 16,
  set: 17,
  utcTime: 23,
  generalizedTime: 24,
} as const;

const UNIVERSAL = 1;
const CONTEXT = 3;
const MAX_DEPTH = 32;
const TELETEX = 20;
const UNIVERSAL_STRING = 28;
const BMP = 30;
/** UTF8, Numeric, Printable, IA5, Visible and General, and octets, which VOMS uses for text. */
const UTF8_COMPATIBLE = [12, 18, 19, 22, 26, 27, Tag.octetString];
const TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?(?:[.,]\d+)?(Z|[+-]\d{4})$/;

/**
 * One BER value. Certificates are read by walking these, not through a schema, because issuers
 * disagree on tagging and because a signature must be checked on the bytes as they came.
 */
export class Asn1 {
  private constructor(private readonly block: AsnType) {}

  static parse(bytes: Uint8Array): Asn1 {
    let parsed;
    try {
      parsed = fromBER(bytes, { maxDepth: MAX_DEPTH, maxNodes: bytes.length + 1 });
    } catch (error) {
      throw new EncodingError('it is not ASN.1', { cause: error });
    }
    if (parsed.offset === -1) throw new EncodingError('it is cut short, or is not ASN.1');
    if (parsed.offset !== bytes.length) throw new EncodingError('other bytes follow it');
    return new Asn1(parsed.result);
  }

  /** With its tag and length. */
  get bytes(): Buffer {
    const { buffer, byteOffset, byteLength } = this.block.valueBeforeDecodeView;
    return Buffer.from(buffer, byteOffset, byteLength);
  }

  get content(): Buffer {
    const { idBlock, lenBlock } = this.block;
    if (idBlock.isConstructed) return Buffer.concat(this.children.map((part) => part.content));
    return this.bytes.subarray(idBlock.blockLength + lenBlock.blockLength);
  }

  get children(): Asn1[] {
    if (!this.block.idBlock.isConstructed) return [];
    const { value } = this.block.valueBlock as { value?: unknown };
    const parts = Array.isArray(value) ? (value as AsnType[]) : [];
    const { isIndefiniteForm, length } = this.block.lenBlock;
    // The library lets the last part run past the end of what contains it.
    if (!isIndefiniteForm && parts.reduce((sum, part) => sum + part.blockLength, 0) !== length) {
      throw new EncodingError('its lengths do not add up');
    }
    return parts.map((part) => new Asn1(part));
  }

  is(tag: number): boolean {
    return this.block.idBlock.tagClass === UNIVERSAL && this.block.idBlock.tagNumber === tag;
  }

  isTagged(tag: number): boolean {
    return this.block.idBlock.tagClass === CONTEXT && this.block.idBlock.tagNumber === tag;
  }

  /** The child with this context tag. */
  tagged(tag: number): Asn1 | undefined {
    return this.children.find((child) => child.isTagged(tag));
  }

  /** The value inside an explicit tag, or this value if the tag is implicit. */
  untagged(tag: number): Asn1 {
    const [only, second] = this.children;
    return only?.is(tag) && !second ? only : this;
  }

  /** Whole bytes of an implicit or universal INTEGER, in lower-case hex without leading zeros. */
  get hex(): string {
    return this.content.toString('hex').replace(/^0+(?=.)/, '');
  }

  get count(): number {
    const { content } = this;
    if (content.length === 0 || content.readInt8() < 0)
      throw new EncodingError('a count is negative');
    return Number.parseInt(this.hex, 16);
  }

  get isTrue(): boolean {
    return this.content.some((byte) => byte !== 0);
  }

  hasBit(index: number): boolean {
    return ((this.content[1 + (index >> 3)] ?? 0) & (0x80 >> (index & 7))) !== 0;
  }

  get oid(): string {
    if (!this.is(Tag.oid)) throw new EncodingError('an object identifier is missing');
    return (this.block.valueBlock as { toString(): string }).toString();
  }

  /** Undefined if this is no string type. */
  get text(): string | undefined {
    const { content } = this;
    if (this.is(TELETEX)) return content.toString('latin1');
    if (this.is(BMP)) return decodeStrictly('utf-16be', content);
    if (this.is(UNIVERSAL_STRING)) return (this.block.valueBlock as { value: string }).value;
    return UTF8_COMPATIBLE.some((tag) => this.is(tag))
      ? decodeStrictly('utf-8', content)
      : undefined;
  }

  get isTime(): boolean {
    return this.is(Tag.utcTime) || this.is(Tag.generalizedTime);
  }

  /** Milliseconds since 1970. */
  get time(): number {
    const digits = this.content.toString('latin1');
    const century = this.is(Tag.utcTime) ? (digits < '50' ? '20' : '19') : '';
    const instant = Date.parse(
      (century + digits).replace(
        TIME,
        (_, ...[year, month, day, hour, minute, second = '00', zone = '']: string[]) =>
          `${[year, month, day].join('-')}T${[hour, minute, second].join(':')}${zone}`,
      ),
    );
    if (TIME.test(century + digits) && !Number.isNaN(instant)) return instant;
    throw new EncodingError('a time is malformed');
  }
}

function decodeStrictly(encoding: string, bytes: Buffer): string {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch (error) {
    throw new EncodingError(`a string is not ${encoding}`, { cause: error });
  }
}

/** The value, which must be there and, if a tag is given, be of that type. */
export function expect(value: Asn1 | undefined, what: string, tag?: number): Asn1 {
  if (value && (tag === undefined || value.is(tag))) return value;
  throw new EncodingError(`its ${what} is missing or malformed`);
}

/** Runs a parser, and returns its complaint instead of throwing it. */
export function tryReading<T>(read: () => T): T | EncodingError {
  try {
    return read();
  } catch (error) {
    if (error instanceof EncodingError) return error;
    throw error;
  }
}
