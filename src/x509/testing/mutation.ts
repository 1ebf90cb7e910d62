import fc from 'fast-check';
import { anywhere, damagedBytes } from '../../text/testing/mutation.js';
import { Asn1, EncodingError, tryReading } from '../asn1.js';

const CONSTRUCTED = 0x20;
const OCTET_STRING = 4;
const TAGS = [
  1, 2, 3, 4, 5, 6, 12, 19, 20, 23, 24, 28, 30, 0x24, 0x30, 0x31, 0x80, 0x86, 0xa0, 0xa4,
];

interface Value {
  tag: number;
  content: Buffer | Value[];
  isIndefinite?: boolean;
}

/** Extensions and PKCS#12 keep further values inside octet strings. */
function valueOf({ bytes: [tag], children, content }: Asn1): Value {
  if (tag & CONSTRUCTED) return { tag, content: children.map(valueOf) };
  const inner = tag === OCTET_STRING && tryReading(() => Asn1.parse(content));
  return { tag, content: inner && !(inner instanceof EncodingError) ? [valueOf(inner)] : content };
}

function encode({ tag, content, isIndefinite }: Value): Buffer {
  const body = Array.isArray(content) ? Buffer.concat(content.map(encode)) : content;
  if (isIndefinite) return Buffer.concat([Buffer.of(tag, 0x80), body, Buffer.of(0, 0)]);
  const size = body.length;
  const length = size < 0x80 ? [size] : size < 0x100 ? [0x81, size] : [0x82, size >> 8, size];
  return Buffer.concat([Buffer.of(tag, ...length), body]);
}

/** Each value below this one, with the list that holds it. */
function placesIn({ content }: Value): [Value[], Value][] {
  if (!Array.isArray(content)) return [];
  return content.flatMap((value) => [[content, value], ...placesIn(value)]);
}

const edit = fc.record({
  kind: fc.noBias(fc.constantFrom('drop', 'repeat', 'borrow', 'wrap', 'tag', 'fill', 'unbound')),
  at: anywhere,
  from: anywhere,
  tag: fc.noBias(fc.constantFrom(...TAGS)),
  bytes: fc.uint8Array({ maxLength: 9 }),
});

function applyEdit(root: Value, { kind, at, from, tag, bytes }) {
  const places = placesIn(root);
  if (places.length === 0) return root;
  const [siblings, own] = places[at % places.length];
  const replacement = {
    drop: [],
    repeat: [own, own],
    borrow: [valueCopy(places[from % places.length][1])],
    wrap: [{ tag: tag | CONSTRUCTED, content: [own] }],
    tag: [{ ...own, tag }],
    fill: [{ ...own, content: Buffer.from(bytes) }],
    unbound: [{ ...own, isIndefinite: true }],
  }[kind];
  siblings.splice(siblings.indexOf(own), 1, ...replacement);
  return root;
}

function valueCopy(value: Value): Value {
  const { content } = value;
  return { ...value, content: Array.isArray(content) ? content.map(valueCopy) : content };
}

/** Changed bytes seldom get past the framing, so most damage is to values, with lengths put right. */
export function damagedDer(...samples: Buffer[]) {
  const reshaped = fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([der, edits]) => encode(edits.reduce(applyEdit, valueOf(Asn1.parse(der)))));
  return fc.oneof(
    { weight: 3, arbitrary: reshaped },
    { weight: 1, arbitrary: damagedBytes(...samples) },
  );
}
