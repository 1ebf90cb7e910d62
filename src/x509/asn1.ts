import { checkedSpan, EncodingError, spansIn, tooManyParts, type Span } from './ber.js';

export { EncodingError };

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

const MAX_PARTS = 20_000;

const CONTEXT = 0x80;
const MAX_OID_BYTES = 128;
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
  private constructor(
    private readonly source: Buffer,
    private readonly span: Span,
  ) {}

  static parse({ buffer, byteOffset, byteLength }: Uint8Array, maxParts = MAX_PARTS): Asn1 {
    const source = Buffer.from(buffer, byteOffset, byteLength);
    return new Asn1(source, checkedSpan(source, maxParts));
  }

  /** With its tag and length. */
  get bytes(): Buffer {
    return this.source.subarray(this.span.start, this.span.end);
  }

  get content(): Buffer {
    const { isConstructed, contentStart, contentEnd } = this.span;
    if (isConstructed) return Buffer.concat(this.children.map((part) => part.content));
    return this.source.subarray(contentStart, contentEnd);
  }

  /** Millions of them at once would fill the heap, so more than a certificate may have is refused. */
  get children(): Asn1[] {
    const children: Asn1[] = [];
    for (const child of this.eachChild()) {
      if (children.push(child) > MAX_PARTS) throw tooManyParts(MAX_PARTS);
    }
    return children;
  }

  /** For the entries of a revocation list, which may be very many. */
  *eachChild(): Generator<Asn1> {
    for (const span of spansIn(this.source, this.span)) yield new Asn1(this.source, span);
  }

  is(tag: number): boolean {
    return this.span.tag === tag;
  }

  isTagged(tag: number): boolean {
    return this.span.tag === CONTEXT + tag;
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
    return decodeOid(this.content);
  }

  /** Undefined if this is no string type. */
  get text(): string | undefined {
    const { content } = this;
    if (this.is(TELETEX)) return content.toString('latin1');
    if (this.is(BMP)) return decodeStrictly('utf-16be', content);
    if (this.is(UNIVERSAL_STRING)) return decodeUtf32(content);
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

function decodeOid(bytes: Buffer): string {
  if (bytes.length > MAX_OID_BYTES || (bytes.at(-1) ?? 0x80) >= 0x80) {
    throw new EncodingError('an object identifier is malformed');
  }
  const arcs: bigint[] = [];
  let arc = 0n;
  for (const byte of bytes) {
    arc = arc * 128n + BigInt(byte & 0x7f);
    if (byte >= 0x80) continue;
    arcs.push(arc);
    arc = 0n;
  }
  // The first number stands for two arcs.
  const [both = 0n, ...rest] = arcs;
  const root = both < 80n ? both / 40n : 2n;
  return [root, both - root * 40n, ...rest].join('.');
}

function decodeStrictly(encoding: string, bytes: Buffer): string {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch (error) {
    throw new EncodingError(`a string is not ${encoding}`, { cause: error });
  }
}

/** The library keeps only the low half of each character, which would make unlike names equal. */
function decodeUtf32(bytes: Buffer): string {
  let text = '';
  for (let offset = 0; offset < bytes.length; offset += 4) {
    const point = offset + 4 <= bytes.length ? bytes.readUInt32BE(offset) : Infinity;
    const isSurrogate = point >= 0xd800 && point <= 0xdfff;
    if (point > 0x10ffff || isSurrogate) throw new EncodingError('a string is not utf-32');
    text += String.fromCodePoint(point);
  }
  return text;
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
