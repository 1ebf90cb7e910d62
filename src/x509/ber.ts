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
  let depth = 0;
  const endOfChild = (start: number, limit: number): number => visit(start, limit).end;
  const visit = (start: number, limit: number): Span => {
    if (++parts > maxParts) throw tooManyParts(maxParts);
    if (depth++ > MAX_DEPTH) throw malformed();
    const span = spanAt(bytes, start, limit, endOfChild);
    // Finding the end of an indefinite length has visited the children already.
    if (span.isConstructed && span.contentEnd === span.end) {
      for (let offset = span.contentStart; offset < span.end;)
        offset = endOfChild(offset, span.end);
    }
    depth--;
    return span;
  };
  const whole = visit(0, bytes.length);
  if (whole.end !== bytes.length) throw new EncodingError('other bytes follow it');
  return whole;
}

/** `parent` lies in bytes that `checkedSpan` has passed. */
export function* spansIn(bytes: Buffer, parent: Span): Generator<Span> {
  if (!parent.isConstructed) return;
  const endOf = (start: number, limit: number): number => spanAt(bytes, start, limit, endOf).end;
  for (let offset = parent.contentStart; offset < parent.contentEnd;) {
    const span = spanAt(bytes, offset, parent.contentEnd, endOf);
    yield span;
    offset = span.end;
  }
}

function spanAt(
  bytes: Buffer,
  start: number,
  limit: number,
  endOfChild: (start: number, limit: number) => number,
): Span {
  let offset = start;
  const first = byteAt(bytes, offset++, limit);
  const tag = first & ~CONSTRUCTED;
  const isConstructed = first !== tag;
  // No tag above 30 has a meaning here, so its number is passed over.
  let isLongTag = (first & LONG_TAG) === LONG_TAG;
  while (isLongTag) isLongTag = byteAt(bytes, offset++, limit) >= 0x80;

  const form = byteAt(bytes, offset++, limit);
  if (form === INDEFINITE) {
    if (!isConstructed) throw malformed();
    const contentStart = offset;
    while (byteAt(bytes, offset, limit) !== 0) offset = endOfChild(offset, limit);
    if (byteAt(bytes, offset + 1, limit) !== 0) throw malformed();
    return { tag, isConstructed, start, contentStart, contentEnd: offset, end: offset + 2 };
  }
  let length = form < INDEFINITE ? form : 0;
  for (let left = form - INDEFINITE; left > 0; left--) {
    length = length * 256 + byteAt(bytes, offset++, limit);
  }
  const end = offset + length;
  if (end > limit) throw malformed();
  return { tag, isConstructed, start, contentStart: offset, contentEnd: end, end };
}

function byteAt(bytes: Buffer, offset: number, limit: number): number {
  const byte = bytes[offset];
  if (byte === undefined || offset >= limit) throw malformed();
  return byte;
}

export function tooManyParts(limit: number): EncodingError {
  return new EncodingError(`it has more than ${limit} parts`);
}

function malformed(): EncodingError {
  return new EncodingError('it is cut short, or is not ASN.1');
}
