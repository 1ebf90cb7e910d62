/** Bytes that are not the certificate or list that they should be. The message gives the cause. */
export class EncodingError extends Error {
  override readonly name = 'EncodingError';
  readonly code = 'invalid-encoding';
}

const MAX_DEPTH = 32;
const CONSTRUCTED = 0x20;
const LONG_TAG = 0x1f;
const INDEFINITE = 0x80;

/** Where one value lies. */
export interface Span {
  /** Its first byte, without the bit that says it is constructed. */
  readonly tag: number;
  readonly isConstructed: boolean;
  readonly start: number;
  readonly contentStart: number;
  readonly contentEnd: number;
  readonly end: number;
}

/**
 * Checks that the bytes are one value, nested properly, of no more than so many parts.
 * asn1js is not used for this: it decodes every part at once, and its time for an object
 * identifier grows with the square of the length, so one directory value could stall the process.
 */
export function checkedSpan(bytes: Buffer, maxParts: number): Span {
  let parts = 0;
  const visit = (span: Span, depth: number): void => {
    if (++parts > maxParts) throw new EncodingError(`it has more than ${maxParts} parts`);
    if (depth > MAX_DEPTH) throw malformed();
    for (const child of spansIn(bytes, span)) visit(child, depth + 1);
  };
  const whole = spanAt(bytes, 0, bytes.length);
  visit(whole, 0);
  if (whole.end !== bytes.length) throw new EncodingError('other bytes follow it');
  return whole;
}

export function* spansIn(bytes: Buffer, parent: Span): Generator<Span> {
  if (!parent.isConstructed) return;
  for (let offset = parent.contentStart; offset < parent.contentEnd;) {
    const span = spanAt(bytes, offset, parent.contentEnd);
    yield span;
    offset = span.end;
  }
}

function spanAt(bytes: Buffer, start: number, limit: number, depth = 0): Span {
  let offset = start;
  const next = (): number => {
    if (offset >= limit) throw malformed();
    return bytes.readUInt8(offset++);
  };
  const first = next();
  const tag = first & ~CONSTRUCTED;
  const isConstructed = first !== tag;
  // No tag above 30 has a meaning here, so its number is passed over.
  for (let more = (first & LONG_TAG) === LONG_TAG; more;) more = next() >= 0x80;

  const form = next();
  if (form === INDEFINITE) {
    if (!isConstructed || depth > MAX_DEPTH) throw malformed();
    const contentStart = offset;
    while (bytes[offset] !== 0) offset = spanAt(bytes, offset, limit, depth + 1).end;
    const contentEnd = offset;
    if (next() + next() !== 0) throw malformed();
    return { tag, isConstructed, start, contentStart, contentEnd, end: offset };
  }
  let length = form < INDEFINITE ? form : 0;
  for (let left = form - INDEFINITE; left > 0; left--) length = length * 256 + next();
  const end = offset + length;
  if (end > limit) throw malformed();
  return { tag, isConstructed, start, contentStart: offset, contentEnd: end, end };
}

function malformed(): EncodingError {
  return new EncodingError('it is cut short, or is not ASN.1');
}
