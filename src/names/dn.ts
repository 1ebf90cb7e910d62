/** One `type=value` of a name. The type is a lower-case short name, or an OID that has none. */
export interface NameAttribute {
  readonly type: string;
  readonly value: string;
}

export type Rdn = readonly NameAttribute[];

export interface DistinguishedName {
  readonly kind: 'dn';
  /** Most significant first, as in a certificate. */
  readonly rdns: readonly Rdn[];
  /** The same RDNs, prepared so that equal ones are equal strings. */
  readonly steps: readonly string[];
  /** Equal for equal names. */
  readonly key: string;
  /** The RFC 4514 form. */
  readonly text: string;
}

const KNOWN_TYPES: readonly (readonly [oid: string, short: string, ...others: string[]])[] = [
  ['2.5.4.3', 'cn', 'commonname'],
  ['2.5.4.4', 'sn', 'surname'],
  ['2.5.4.5', 'serialnumber'],
  ['2.5.4.6', 'c', 'countryname'],
  ['2.5.4.7', 'l', 'localityname'],
  ['2.5.4.8', 'st', 's', 'stateorprovincename'],
  ['2.5.4.9', 'street', 'streetaddress'],
  ['2.5.4.10', 'o', 'organizationname'],
  ['2.5.4.11', 'ou', 'organizationalunitname'],
  ['2.5.4.12', 'title'],
  ['2.5.4.13', 'description'],
  ['2.5.4.15', 'businesscategory'],
  ['2.5.4.17', 'postalcode'],
  ['2.5.4.42', 'givenname', 'gn'],
  ['2.5.4.43', 'initials'],
  ['2.5.4.44', 'generationqualifier'],
  ['2.5.4.46', 'dnqualifier'],
  ['2.5.4.65', 'pseudonym'],
  ['2.5.4.97', 'organizationidentifier'],
  ['0.9.2342.19200300.100.1.1', 'uid', 'userid'],
  ['0.9.2342.19200300.100.1.3', 'mail'],
  ['0.9.2342.19200300.100.1.25', 'dc', 'domaincomponent'],
  ['1.2.840.113549.1.9.1', 'emailaddress', 'email', 'e'],
];

const SHORT_NAMES = new Map(
  KNOWN_TYPES.flatMap((spellings) => spellings.map((spelling) => [spelling, spellings[1]])),
);

const OIDS = new Map(KNOWN_TYPES.map(([oid, short]) => [short, oid]));

/** The OID of a name's attribute type. A type that has no known OID comes back unchanged. */
export function oidOfType(type: string): string {
  return OIDS.get(type) ?? type;
}

/** Builds a name from RDNs, most significant first. Types may be OIDs or names in any case. */
export function dnFromRdns(given: readonly Rdn[]): DistinguishedName {
  const rdns = given.map((rdn) => rdn.map(({ type, value }) => ({ type: shortName(type), value })));
  const steps = rdns.map((rdn) =>
    rdn
      .map(({ type, value }) => `${type}=${escapeDnValue(prepare(value))}`)
      .sort()
      .join('+'),
  );
  const text = rdns.map(formatRdn).reverse().join(',');
  return { kind: 'dn', rdns, steps, key: steps.join(','), text };
}

export function formatRdn(rdn: Rdn): string {
  return rdn.map(({ type, value }) => `${type}=${escapeDnValue(value)}`).join('+');
}

/** Whether `name` is `base` or lies below it. */
export function isWithin(name: DistinguishedName, base: DistinguishedName): boolean {
  return base.steps.every((step, depth) => name.steps[depth] === step);
}

export function escapeDnValue(value: string): string {
  return value
    .replace(/["+,;<>\\]|^[#\p{Z}\ufeff]|[\p{Z}\ufeff]$/gu, '\\$&')
    .replace(/\p{Cc}/gu, (control) => encodeURIComponent(control).replaceAll('%', '\\'));
}

function shortName(type: string): string {
  const spelling = type.toLowerCase().replace(/^oid\./, '');
  return SHORT_NAMES.get(spelling) ?? spelling;
}

const MAPPED_TO_SPACE = /[\t-\r\u0085\p{Z}]/gu;
const MAPPED_TO_NOTHING = /[\p{Cc}\p{Cf}\p{Variation_Selector}\u1806\ufffc]|\u034f/gu;

/** RFC 4518 string preparation for caseIgnoreMatch. */
function prepare(value: string): string {
  const folded = /^[ -~]*$/.test(value)
    ? value.toLowerCase()
    : foldCase(
        value.replace(MAPPED_TO_SPACE, ' ').replace(MAPPED_TO_NOTHING, '').normalize('NFKC'),
      ).normalize('NFKC');
  return folded.replace(/ +/g, ' ').trim();
}

/** Passing through upper case folds "ß" to "ss". It must not fold the dotless "ı" to "i". */
function foldCase(text: string): string {
  return text.replace(/[^ı]/gu, (letter) => letter.toLowerCase().toUpperCase().toLowerCase());
}
