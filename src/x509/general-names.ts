import { dnFromRdns, isWithin, type DistinguishedName } from '../names/dn.js';
import { EncodingError, expect, Tag, type Asn1 } from './asn1.js';

export type GeneralName =
  DistinguishedName | { readonly kind: 'email' | 'dns' | 'uri' | 'other'; readonly text: string };

const DIRECTORY_NAME = 4;
const TEXT_NAMES = [
  [1, 'email'],
  [2, 'dns'],
  [6, 'uri'],
] as const;

export function readDn(name: Asn1 | undefined): DistinguishedName {
  const rdns = expect(name, 'name', Tag.sequence).children.map((rdn) => {
    const pairs = expect(rdn, 'name', Tag.set).children;
    if (pairs.length === 0) throw new EncodingError('a name has an empty part');
    return pairs.map(({ children: [type, given] }) => {
      const value = expect(given, 'name');
      return {
        type: expect(type, 'name').oid,
        value: value.text ?? `#${value.bytes.toString('hex')}`,
      };
    });
  });
  return dnFromRdns(rdns);
}

export function readGeneralName(name: Asn1): GeneralName {
  if (name.isTagged(DIRECTORY_NAME)) return readDn(name.children[0]);
  const kind = TEXT_NAMES.find(([tag]) => name.isTagged(tag))?.[1];
  return kind
    ? { kind, text: name.content.toString() }
    : { kind: 'other', text: `#${name.bytes.toString('hex')}` };
}

/** The first directory name among GeneralNames. The empty name is nobody. */
export function firstDn(names: Asn1 | undefined): DistinguishedName | undefined {
  return names?.children
    .map(readGeneralName)
    .find((name): name is DistinguishedName => name.kind === 'dn' && name.steps.length > 0);
}

interface NameSubtree {
  readonly base: GeneralName;
  readonly min: number;
  readonly max: number;
}

export interface NameConstraints {
  readonly permitted: readonly NameSubtree[];
  readonly excluded: readonly NameSubtree[];
}

export function readNameConstraints(value: Asn1): NameConstraints {
  const subtrees = (tag: number): NameSubtree[] => {
    const list = expect(value, 'name constraints', Tag.sequence).tagged(tag);
    // An explicit tag puts one more SEQUENCE around the subtrees.
    const isExplicit = list?.children[0]?.children[0]?.is(Tag.sequence);
    return ((isExplicit ? list?.children[0] : list)?.children ?? []).map((subtree) => {
      const [base, ...depths] = subtree.children;
      const depth = (at: number): number | undefined =>
        depths.find((each) => each.isTagged(at))?.untagged(Tag.integer).count;
      const name = readGeneralName(expect(base, 'name constraints'));
      return { base: name, min: depth(0) ?? 0, max: depth(1) ?? Infinity };
    });
  };
  return { permitted: subtrees(0), excluded: subtrees(1) };
}

/** As in RFC 5280, subtrees of other kinds of name say nothing about a DN. */
export function allowsName(
  { permitted, excluded }: NameConstraints,
  dn: DistinguishedName,
): boolean {
  const holds = ({ base, min, max }: NameSubtree): boolean => {
    if (base.kind !== 'dn' || !isWithin(dn, base)) return false;
    const depth = dn.steps.length - base.steps.length;
    return min <= depth && depth <= max;
  };
  const isLimited = permitted.some(({ base }) => base.kind === 'dn');
  return (!isLimited || permitted.some(holds)) && !excluded.some(holds);
}
