import { createPublicKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import type { DistinguishedName } from '../names/dn.js';
import { toPem } from '../x509/armour.js';
import { parseCertificate, type KeyUse } from '../x509/certificate.js';
import { Extension } from '../x509/oids.js';
import * as der from './der.js';
import { encodedFields, encodeDn, encodeHost, encodeNameLimits, type NameLimits } from './names.js';
import { authorityKeyIdentifier, encodeExtensions, keyIdentifierOf } from './signer.js';
import { nextSerial, seal, type RawExtension, type Signer } from './signer.js';

export type KeyType = 'rsa' | 'ec' | 'ed25519';

export interface CertificateRequest {
  readonly subject: DistinguishedName;
  /** A private key, or the type of a new one. By default a new EC key. */
  readonly key?: KeyObject | KeyType;
  readonly notBefore: number;
  readonly notAfter: number;
  /** Makes it a CA, with this many more below it. May be Infinity. */
  readonly pathLength?: number;
  /** DNS names and IP addresses, for a TLS server. */
  readonly hosts?: readonly string[];
  /** By default it may sign data and revocation lists, and certificates too if it is a CA. */
  readonly uses?: readonly KeyUse[];
  readonly nameConstraints?: NameLimits;
  readonly serial?: bigint;
  readonly extensions?: readonly RawExtension[];
}

const USAGE_BITS: Readonly<Record<KeyUse, number>> = {
  sign: 0x80,
  signCertificates: 0x04,
  signRevocationLists: 0x02,
};
const KEY_ENCIPHERMENT = 0x20;
const VERSION_3 = 2;

export function generateKey(type: KeyType): KeyObject {
  switch (type) {
    case 'rsa':
      return generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;
    case 'ec':
      return generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey;
    case 'ed25519':
      return generateKeyPairSync('ed25519').privateKey;
  }
}

/** Makes a public-key certificate. Without an issuer it is self-signed. */
export function certify(request: CertificateRequest, issuer?: Signer): Signer {
  const { key: given = 'ec', serial = nextSerial() } = request;
  const key = typeof given === 'string' ? generateKey(given) : given;
  const publicKey = createPublicKey(key);
  const subject = encodeDn(request.subject);
  const extensions = [
    ...(issuer ? [authorityKeyIdentifier(issuer.certificate)] : []),
    ...extensionsOf(request, publicKey),
    ...(request.extensions ?? []),
  ];
  const bytes = seal(issuer ?? { key }, (algorithm) => [
    der.tagged(0, der.integer(VERSION_3)),
    der.integer(serial),
    algorithm,
    issuer ? encodedFields(issuer.certificate).subject : subject,
    der.sequence(der.time(request.notBefore), der.time(request.notAfter)),
    subject,
    publicKey.export({ type: 'spki', format: 'der' }),
    der.tagged(3, encodeExtensions(extensions)),
  ]);
  return { key, certificate: parseCertificate(bytes) };
}

function extensionsOf(request: CertificateRequest, publicKey: KeyObject): RawExtension[] {
  const { pathLength, hosts = [] } = request;
  const isCa = pathLength !== undefined;
  const uses = request.uses ?? ['sign', 'signRevocationLists', ...(isCa ? CA_USES : [])];
  const mayEncipher = !isCa && publicKey.asymmetricKeyType === 'rsa';
  const usage = uses.reduce(
    (bits, use) => bits | USAGE_BITS[use],
    mayEncipher ? KEY_ENCIPHERMENT : 0,
  );
  return [
    { oid: Extension.subjectKeyIdentifier, value: der.octets(keyIdentifierOf(publicKey)) },
    { oid: Extension.keyUsage, critical: true, value: namedBits(usage) },
    {
      oid: Extension.basicConstraints,
      critical: true,
      value: isCa ? encodePathLength(pathLength) : der.sequence(),
    },
    {
      oid: Extension.subjectAltName,
      value: hosts.length > 0 && der.sequenceOf(hosts.map(encodeHost)),
    },
    {
      oid: Extension.nameConstraints,
      critical: true,
      value: encodeNameLimits(request.nameConstraints),
    },
  ];
}

const CA_USES: readonly KeyUse[] = ['signCertificates'];

/** DER counts the zeros after the last named bit as unused. */
function namedBits(byte: number): Buffer {
  if (byte === 0) return der.bitString(Buffer.of());
  return der.bitString(Buffer.of(byte), Math.log2(byte & -byte));
}

/** The constraints of an authority, which are alike for both kinds of certificate. */
export function encodePathLength(pathLength: number): Buffer {
  return der.sequence(der.TRUE, pathLength !== Infinity && der.integer(pathLength));
}

export function certificatePem({ certificate }: Signer): string {
  return toPem('CERTIFICATE', certificate.der);
}

export function keyPem({ key }: Signer): string {
  return key.export({ type: 'pkcs8', format: 'pem' }).toString();
}
