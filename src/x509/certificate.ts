import { createPublicKey, type KeyObject } from 'node:crypto';
import type { DistinguishedName } from '../names/dn.js';
import { EncodingError, expect, Tag, type Asn1 } from './asn1.js';
import { Extensions, readPathLength } from './extensions.js';
import { readDn, readNameConstraints, type NameConstraints } from './general-names.js';
import { Extension } from './oids.js';
import { checkInnerAlgorithm, readEnvelope, type Signed } from './signed.js';

export type KeyUse = 'sign' | 'signCertificates' | 'signRevocationLists';

/** RFC 5755, 7.4: what the attribute authorities at or below a certificate may assert. */
export interface AaControls {
  /** How many certificates may stand between it and the authority's. */
  readonly pathLength: number;
  permits(attribute: string): boolean;
}

/** What a public-key certificate says. Reading one proves nothing about it. */
export interface Certificate extends Signed {
  readonly isVersion1: boolean;
  /** Lower-case hex. */
  readonly serial: string;
  readonly subject: DistinguishedName;
  readonly issuer: DistinguishedName;
  readonly notBefore: number;
  readonly notAfter: number;
  readonly publicKey: KeyObject;
  readonly keyIdentifier: Buffer | undefined;
  /** How many more CAs may stand below it. Undefined if it is no CA. */
  readonly pathLength: number | undefined;
  readonly uses: readonly KeyUse[];
  readonly nameConstraints: NameConstraints | undefined;
  readonly aaControls: AaControls | undefined;
  readonly unknownCriticalExtensions: readonly string[];
}

/** The bits of keyUsage that allow each use. Non-repudiation is signing too. */
const USAGE_BITS: readonly (readonly [KeyUse, ...number[]])[] = [
  ['sign', 0, 1],
  ['signCertificates', 5],
  ['signRevocationLists', 6],
];

/** @throws EncodingError */
export function parseCertificate(der: Uint8Array): Certificate {
  const { signed, fields } = readEnvelope(der);
  const version = fields[0]?.isTagged(0) ? fields.shift() : undefined;
  const [serial, algorithm, issuer, validity, subject, key, ...optional] = fields;
  const [notBefore, notAfter] = validity?.children ?? [];
  if (!serial?.is(Tag.integer) || !notBefore?.isTime || !notAfter?.isTime) {
    throw new EncodingError('it is not a public-key certificate');
  }
  checkInnerAlgorithm(signed, algorithm);

  const extensions = new Extensions(optional.find((field) => field.isTagged(3))?.children[0]);
  extensions.accept(
    Extension.subjectAltName,
    Extension.extendedKeyUsage,
    Extension.certificatePolicies,
    Extension.policyMappings,
    Extension.inhibitAnyPolicy,
    Extension.authorityKeyIdentifier,
  );
  const usage = extensions.read(Extension.keyUsage, (bits) => bits);
  return {
    ...signed,
    isVersion1: version === undefined,
    serial: serial.hex,
    subject: readDn(subject),
    issuer: readDn(issuer),
    notBefore: notBefore.time,
    notAfter: notAfter.time,
    publicKey: readPublicKey(expect(key, 'public key')),
    keyIdentifier: extensions.read(Extension.subjectKeyIdentifier, ({ content }) => content),
    pathLength: extensions.read(Extension.basicConstraints, readPathLength),
    uses: USAGE_BITS.filter(([, ...bits]) => bits.some((bit) => usage?.hasBit(bit) ?? true)).map(
      ([use]) => use,
    ),
    nameConstraints: extensions.read(Extension.nameConstraints, readNameConstraints),
    aaControls: extensions.read(Extension.aaControls, readAaControls),
    unknownCriticalExtensions: extensions.unknownCritical(),
  };
}

function readAaControls(value: Asn1): AaControls {
  const { children } = expect(value, 'aaControls', Tag.sequence);
  const [permitted, excluded] = [0, 1].map((tag) =>
    value
      .tagged(tag)
      ?.untagged(Tag.sequence)
      .children.map(({ oid }) => oid),
  );
  const permitsOthers = children.find((child) => child.is(Tag.boolean))?.isTrue ?? true;
  return {
    pathLength: children.find((child) => child.is(Tag.integer))?.count ?? Infinity,
    permits: (oid) =>
      !excluded?.includes(oid) && (permitsOthers || Boolean(permitted?.includes(oid))),
  };
}

function readPublicKey({ bytes }: Asn1): KeyObject {
  try {
    return createPublicKey({ key: bytes, format: 'der', type: 'spki' });
  } catch (error) {
    throw new EncodingError('its public key cannot be read', { cause: error });
  }
}
