import fc from 'fast-check';

/** What parsers stumble on, whatever the format. */
const AWKWARD = [
  ...'<>&"\'\\/=,;:#%*?[]{}()|+-.!$ \t\r\n\0\x7fé\u00a0\u2028\ufeff\ud800',
  ...['', '0', '-1', '1.5', '1e999', '9'.repeat(30), 'NaN', 'null', 'true', '~', '[]', '{}'],
  ...['__proto__', 'constructor', 'toString', '..', '%2e', '%ff', '\\ff', '${a}', '$&', '[z-a]'],
  ...['&#0;', '&#x110000;', '&#13;', '<!---->', '<![CDATA[<]]>', '<?a?>', '<a/>', '*a', '&a '],
  ...['<<', '0000-00-00T00:00:00', '9999-12-31T24:00:00Z', 'P99999999999Y', 'x'.repeat(5000)],
];

/** From whole lines and elements down to words. Coarse edits get past the syntax check. */
const GRAINS = [
  /.*\n|.+/g,
  /<([\w:]+)[^<>]*>[^<>]*<\/\1>|<[^<>]*>|[^<]+|[^]/g,
  / [\w:]+="[^"]*"|[^]/g,
  /(?<=")[^"<>=\n]*(?=")|(?<=: )[^\n]+|(?<=>)[^<>\s][^<>]*|\w+|\s+|[^]/g,
  /\w+|\s+|[^]/g,
];

/** fast-check favours small numbers, which would leave most of a sample untouched. */
export const anywhere = fc.noBias(fc.nat(2 ** 24));

const textEdit = fc.record({
  grain: fc.noBias(fc.constantFrom(...GRAINS)),
  kind: fc.noBias(fc.constantFrom('drop', 'repeat', 'copy', 'borrow', 'replace', 'insert')),
  at: anywhere,
  from: anywhere,
  awkward: fc.noBias(fc.constantFrom(...AWKWARD)),
});

function applyEdit(text: string, { grain, kind, at, from, awkward }) {
  const pieces: string[] = text.match(grain) ?? [''];
  const long = [...pieces.keys()].filter((index) => pieces[index].trim().length > 1);
  const pick = (n: number) =>
    n % 8 && long.length ? long[(n >> 3) % long.length] : (n >> 3) % pieces.length;
  const [own, other] = [pieces[pick(at)], pieces[pick(from)]];
  pieces[pick(at)] = {
    drop: '',
    repeat: own + own,
    copy: own + other,
    borrow: other,
    replace: awkward,
    insert: own.slice(0, from % (own.length + 1)) + awkward + own.slice(from % (own.length + 1)),
  }[kind];
  return pieces.join('');
}

/** A few edits, to apply to a text that is not known until the test runs. */
const textDamage = fc
  .array(textEdit, { minLength: 1, maxLength: 3 })
  .map((edits) => (text: string) => edits.reduce(applyEdit, text));

/** One of the samples with a few pieces dropped, repeated, moved or replaced. */
export function damagedText(...samples: string[]) {
  return fc.tuple(fc.constantFrom(...samples), textDamage).map(([text, damage]) => damage(text));
}

/** One of the samples with a few bytes changed, added or cut out. */
export function damagedBytes(...samples: Buffer[]) {
  const edit = fc.tuple(anywhere, fc.nat(255), fc.constantFrom(1, 1, 1, 1, 0, 2, 2 ** 24));
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) =>
      edits.reduce((bytes, [place, byte, cut]) => {
        const at = place % bytes.length;
        return Buffer.concat([bytes.subarray(0, at), Buffer.of(byte), bytes.subarray(at + cut)]);
      }, sample),
    );
}

/** Mostly damage to the text, and sometimes to its bytes in UTF-8 or UTF-16. */
export function damagedFile(...samples: string[]) {
  const encoded = samples.flatMap((text) => [Buffer.from(text), Buffer.from(text, 'utf16le')]);
  return fc.oneof(
    { weight: 9, arbitrary: damagedText(...samples).map((text) => Buffer.from(text)) },
    { weight: 1, arbitrary: damagedBytes(...encoded) },
  );
}
