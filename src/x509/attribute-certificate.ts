import type { DistinguishedName } from '../names/dn.js';
import { EncodingError, expect, Tag, tryReading, type Asn1 } from './asn1.js';
import { Extensions, readPathLength, urisIn } from './extensions.js';
import { firstDn, readGeneralName, readNameConstraints } from './general-names.js';
import type { GeneralName, NameConstraints } from './general-names.js';
import { Attribute, Extension } from './oids.js';
import { checkInnerAlgorithm, readEnvelope, type Signed } from './signed.js';
import { readTimeSpecification, type TimeSpecification } from './time-specification.js';

const OCSP = '1.3.6.1.5.5.7.48.1';

/** A public-key certificate, by its issuer and serial. */
export interface CertificateId {
  readonly issuer: DistinguishedName;
  readonly serial: string;
}

/** A holder or an issuer: named outright, or as the subject of a public-key certificate, or both. */
export interface Party {
  readonly dn: DistinguishedName | undefined;
  readonly certificateId: CertificateId | undefined;
}

/** What an attribute certificate says. Reading one proves nothing about it. */
export interface AttributeCertificate extends Signed {
  /** Lower-case hex. */
  readonly serial: string;
  readonly holder: Party;
  readonly issuer: Party;
  readonly notBefore: number;
  readonly notAfter: number;
  /** The values that are text, by the attribute's OID. */
  readonly attributes: ReadonlyMap<string, readonly string[]>;
  /** How many steps of delegation may follow: 0, a number, or Infinity. */
  readonly delegationSteps: number;
  readonly noAssertion: boolean;
  readonly nameConstraints: NameConstraints | undefined;
  readonly onBehalfOf: GeneralName | undefined;
  readonly times: TimeSpecification | undefined;
  /** The only servers, or groups of servers, that may accept it. */
  readonly targets: readonly GeneralName[] | undefined;
  readonly isNeverRevoked: boolean;
  /** Where it says that its issuer's certificates and revocation lists are. */
  readonly locations: readonly string[];
  readonly unknownCriticalExtensions: readonly string[];
}

/** Reads RFC 5755 certificates, and the older forms that PERMIS wrote. @throws EncodingError */
export function parseAttributeCertificate(der: Uint8Array): AttributeCertificate {
  const { signed, fields } = readEnvelope(der);
  if (fields[0]?.is(Tag.integer) && (fields.shift()?.count ?? 0) > 1) {
    throw new EncodingError('its version is unknown');
  }
  const [holder, issuer, algorithm, serial, validity, attributes, ...optional] = fields;
  if (!holder?.is(Tag.sequence) || !serial?.is(Tag.integer)) {
    throw new EncodingError('it is not an attribute certificate');
  }
  checkInnerAlgorithm(signed, algorithm);
  const [notBefore, notAfter] = expect(validity, 'validity', Tag.sequence).children;
  // An issuer's unique id, a bit string, may stand before the extensions.
  const [list, extra] = optional.filter((field) => !field.is(Tag.bitString));
  if (extra) throw new EncodingError('something follows its extensions');

  return {
    ...signed,
    serial: serial.hex,
    holder: readParty(holder.tagged(1)?.untagged(Tag.sequence), holder.tagged(0)),
    issuer: readIssuer(expect(issuer, 'issuer')),
    notBefore: expect(notBefore, 'validity').time,
    notAfter: expect(notAfter, 'validity').time,
    attributes: readAttributes(expect(attributes, 'attributes', Tag.sequence)),
    ...readExtensions(new Extensions(list && expect(list, 'extensions', Tag.sequence))),
  };
}

export function describeParty({ dn, certificateId: id }: Party): string {
  return (
    dn?.text ?? (id ? `the subject of certificate ${id.serial} from ${id.issuer.text}` : 'nobody')
  );
}

function readIssuer(issuer: Asn1): Party {
  if (issuer.is(Tag.sequence)) return readParty(issuer, undefined);
  // Under an implicit tag the first child holds names. Under an explicit one it holds the form.
  const [first] = issuer.children;
  const inner = first?.is(Tag.sequence) ? first.children[0] : undefined;
  const form = first && (inner?.is(Tag.sequence) || inner?.isTagged(0)) ? first : issuer;
  return readParty(
    form.children.find((child) => child.is(Tag.sequence)),
    form.tagged(0),
  );
}

function readParty(names: Asn1 | undefined, baseCertificate: Asn1 | undefined): Party {
  const [issuerNames, serial] = baseCertificate?.untagged(Tag.sequence).children ?? [];
  const issuer = firstDn(issuerNames);
  const certificateId = issuer && { issuer, serial: expect(serial, 'serial', Tag.integer).hex };
  return { dn: firstDn(names), certificateId };
}

function readAttributes(list: Asn1): Map<string, string[]> {
  const attributes = new Map<string, string[]>();
  for (const [type, values] of list.children.map(({ children }) => children)) {
    const { oid } = expect(type, 'attribute');
    const texts = expect(values, 'attribute', Tag.set).children.flatMap((at) => textsOf(oid, at));
    attributes.set(oid, [...(attributes.get(oid) ?? []), ...texts]);
  }
  return attributes;
}

function textsOf(oid: string, value: Asn1): string[] {
  if (!value.is(Tag.sequence)) return textOf(value);
  if (oid === Attribute.role) {
    const roleName = value.tagged(1)?.children[0];
    return roleName ? [readGeneralName(roleName).text] : [];
  }
  if (oid !== Attribute.group && oid !== Attribute.vomsFqan) return [];
  // IetfAttrSyntax: an optional authority, then the values.
  const members = value.children.find((child) => child.is(Tag.sequence))?.children ?? [];
  return members.flatMap((member) => (member.is(Tag.oid) ? [member.oid] : textOf(member)));
}

/** A binary value is no role, and no reason to refuse the others. */
function textOf(value: Asn1): string[] {
  const text = tryReading(() => value.text);
  return typeof text === 'string' ? [text] : [];
}

type FromExtensions = Omit<
  AttributeCertificate,
  keyof Signed | 'serial' | 'holder' | 'issuer' | 'notBefore' | 'notAfter' | 'attributes'
>;

function readExtensions(extensions: Extensions): FromExtensions {
  extensions.accept(Extension.authorityKeyIdentifier);
  return {
    // A path length of 0 is one step.
    delegationSteps: (extensions.read(Extension.basicAttConstraints, readPathLength) ?? -1) + 1,
    noAssertion: extensions.has(Extension.noAssertion),
    nameConstraints: extensions.read(Extension.delegatedNameConstraints, readNameConstraints),
    onBehalfOf: extensions.read(Extension.issuedOnBehalfOf, readGeneralName),
    times: extensions.read(Extension.timeSpecification, readTimeSpecification),
    targets: extensions.read(Extension.targetInformation, readTargets),
    isNeverRevoked: extensions.has(Extension.noRevAvail),
    locations: [
      ...(extensions.read(Extension.authorityInfoAccess, readAccessLocations) ?? []),
      ...(extensions.read(Extension.crlDistributionPoints, urisIn) ?? []),
    ],
    unknownCriticalExtensions: extensions.unknownCritical(),
  };
}

/** An OCSP responder is no repository. */
function readAccessLocations({ children }: Asn1): string[] {
  return children.filter((access) => access.children[0]?.oid !== OCSP).flatMap(urisIn);
}

/** A target is a name `[0]` or a group `[1]`. RFC 5755 forbids the third kind, a certificate. */
function readTargets(value: Asn1): GeneralName[] {
  return value.children
    .flatMap(({ children }) => children)
    .filter((target) => target.isTagged(0) || target.isTagged(1))
    .map((target) => readGeneralName(expect(target.children[0], 'target')));
}
