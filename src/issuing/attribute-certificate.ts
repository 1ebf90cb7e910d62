import type { DistinguishedName } from '../names/dn.js';
import {
  parseAttributeCertificate,
  type AttributeCertificate,
} from '../x509/attribute-certificate.js';
import type { Certificate } from '../x509/certificate.js';
import type { GeneralName } from '../x509/general-names.js';
import { Attribute, Extension, POLICY_ATTRIBUTES } from '../x509/oids.js';
import { encodePathLength } from './certificate-authority.js';
import * as der from './der.js';
import { IssuingError } from './errors.js';
import { directoryName, encodedFields, encodeDn, encodeGeneralName } from './names.js';
import { encodeNameLimits, type NameLimits } from './names.js';
import { authorityKeyIdentifier, encodeExtensions, nextSerial, seal } from './signer.js';
import type { RawExtension, Signer } from './signer.js';

export interface AttributeCertificateRequest {
  /** A name, a public-key certificate with or without its name, or the issuer itself. */
  readonly holder:
    DistinguishedName | { readonly certificate: Certificate; readonly named: boolean } | 'self';
  /** The values, by the attribute's OID. */
  readonly attributes: ReadonlyMap<string, readonly string[]>;
  readonly notBefore: number;
  readonly notAfter: number;
  /** How many steps of delegation may follow: 0, a number, or Infinity. */
  readonly delegationSteps?: number | undefined;
  readonly noAssertion?: boolean | undefined;
  readonly nameConstraints?: NameLimits | undefined;
  readonly targets?: readonly GeneralName[] | undefined;
  readonly onBehalfOf?: DistinguishedName | undefined;
  readonly serial?: bigint | undefined;
  readonly extensions?: readonly RawExtension[] | undefined;
}

const VERSION_2 = 1;

/** Signs an RFC 5755 certificate. It does not ask whether any policy will trust it. */
export function signAttributeCertificate(
  request: AttributeCertificateRequest,
  signer: Signer,
): AttributeCertificate {
  const { attributes, notBefore, notAfter, serial = nextSerial(), extensions = [] } = request;
  if (notAfter < notBefore) throw new IssuingError('it would end before it begins');
  if (attributes.size === 0) throw new IssuingError('it would hold no attribute');
  const { certificate } = signer;
  const issuer = directoryName(encodedFields(certificate).subject);
  const bytes = seal(signer, (algorithm) => [
    der.integer(VERSION_2),
    encodeHolder(request.holder, issuer),
    der.tagged(0, der.sequence(issuer)),
    algorithm,
    der.integer(serial),
    der.sequence(der.generalizedTime(notBefore), der.generalizedTime(notAfter)),
    der.sequenceOf([...attributes].map(([oid, values]) => encodeAttribute(oid, values))),
    encodeExtensions([
      authorityKeyIdentifier(certificate),
      ...extensionsOf(request),
      ...extensions,
    ]),
  ]);
  return parseAttributeCertificate(bytes);
}

function encodeHolder(holder: AttributeCertificateRequest['holder'], self: Buffer): Buffer {
  if (holder === 'self') return der.sequence(der.tagged(1, self));
  if ('kind' in holder) {
    if (holder.rdns.length === 0) throw new IssuingError("the holder's name is empty");
    return der.sequence(der.tagged(1, directoryName(encodeDn(holder))));
  }
  const { serial, issuer, subject } = encodedFields(holder.certificate);
  return der.sequence(
    der.tagged(0, der.sequence(directoryName(issuer)), serial),
    holder.named && der.tagged(1, directoryName(subject)),
  );
}

function encodeAttribute(oid: string, values: readonly string[]): Buffer {
  return der.sequence(der.oid(oid), der.setOf(encodeValues(oid, [...new Set(values)])));
}

function encodeValues(oid: string, values: readonly string[]): Buffer[] {
  const ietfSyntax = (members: Buffer[]): Buffer[] => [der.sequence(der.sequenceOf(members))];
  switch (oid) {
    case Attribute.role:
      return values.map((text) =>
        der.sequence(der.tagged(1, encodeGeneralName({ kind: 'uri', text }))),
      );
    case Attribute.group:
      return ietfSyntax(values.map(der.utf8String));
    case Attribute.vomsFqan:
      return ietfSyntax(values.map((text) => der.octets(Buffer.from(text))));
    default:
      return values.map(POLICY_ATTRIBUTES.includes(oid) ? der.utf8String : der.ia5String);
  }
}

/** Whatever restricts is critical, so that software which cannot obey it refuses the whole. */
function extensionsOf(request: AttributeCertificateRequest): RawExtension[] {
  const { delegationSteps = 0, noAssertion, nameConstraints, targets = [], onBehalfOf } = request;
  const targetNames = targets.map((target) => der.tagged(0, encodeGeneralName(target)));
  return [
    {
      oid: Extension.basicAttConstraints,
      // A path length of 0 is one step.
      value: delegationSteps > 0 && encodePathLength(delegationSteps - 1),
    },
    { oid: Extension.noAssertion, critical: true, value: noAssertion && der.NULL },
    {
      oid: Extension.delegatedNameConstraints,
      critical: true,
      value: encodeNameLimits(nameConstraints),
    },
    {
      oid: Extension.targetInformation,
      critical: true,
      value: targets.length > 0 && der.sequence(der.sequenceOf(targetNames)),
    },
    { oid: Extension.issuedOnBehalfOf, value: onBehalfOf && encodeGeneralName(onBehalfOf) },
  ];
}
