import { constants, hash, randomBytes, sign, type KeyObject } from 'node:crypto';
import { Asn1, expect } from '../x509/asn1.js';
import type { Certificate } from '../x509/certificate.js';
import { Extension } from '../x509/oids.js';
import * as der from './der.js';
import { IssuingError } from './errors.js';

export type Digest = 'sha1' | 'sha256' | 'sha384' | 'sha512';

export interface SigningKey {
  readonly key: KeyObject;
  /** By default SHA-256, or as much as a larger curve deserves. */
  readonly digest?: Digest | undefined;
  /** Signs with RSASSA-PSS, if the key is RSA. */
  readonly pss?: boolean | undefined;
}

/** A private key, and the certificate that gives it a name. */
export interface Signer extends SigningKey {
  readonly certificate: Certificate;
}

const DIGESTS: Readonly<Record<Digest, { bytes: number; oid: string; rsa: string; ec: string }>> = {
  sha1: { bytes: 20, oid: '1.3.14.3.2.26', rsa: '5', ec: '1' },
  sha256: { bytes: 32, oid: '2.16.840.1.101.3.4.2.1', rsa: '11', ec: '3.2' },
  sha384: { bytes: 48, oid: '2.16.840.1.101.3.4.2.2', rsa: '12', ec: '3.3' },
  sha512: { bytes: 64, oid: '2.16.840.1.101.3.4.2.3', rsa: '13', ec: '3.4' },
};
const CURVE_DIGESTS: Readonly<Record<string, Digest>> = {
  secp384r1: 'sha384',
  secp521r1: 'sha512',
};
const PKCS1 = '1.2.840.113549.1.1';
const ECDSA = '1.2.840.10045.4';

interface Method {
  readonly identifier: Buffer;
  readonly digest: Digest | null;
  readonly options?: { padding: number; saltLength: number };
}

function methodOf({ key, digest: asked, pss }: SigningKey): Method {
  // A key that is for PSS alone may fix its own digest and least salt.
  const { namedCurve = '', hashAlgorithm, saltLength = 0 } = key.asymmetricKeyDetails ?? {};
  const digest = (hashAlgorithm ?? asked ?? CURVE_DIGESTS[namedCurve] ?? 'sha256') as Digest;
  if (!(digest in DIGESTS))
    throw new IssuingError(`a key that is bound to ${digest} cannot be used`);
  const { bytes, rsa, ec } = DIGESTS[digest];
  const type = key.asymmetricKeyType;
  switch (type === 'rsa' && pss ? 'rsa-pss' : type) {
    case 'rsa':
      return { identifier: der.sequence(der.oid(`${PKCS1}.${rsa}`), der.NULL), digest };
    case 'rsa-pss':
      return pssMethod(digest, Math.max(bytes, saltLength));
    case 'ec':
      return { identifier: der.sequence(der.oid(`${ECDSA}.${ec}`)), digest };
    case 'ed25519':
      return { identifier: der.sequence(der.oid('1.3.101.112')), digest: null };
    case 'ed448':
      return { identifier: der.sequence(der.oid('1.3.101.113')), digest: null };
    default:
      throw new IssuingError(`a ${type ?? 'secret'} key cannot be used: use RSA, EC or Ed25519`);
  }
}

function pssMethod(digest: Digest, saltLength: number): Method {
  const hashing = der.sequence(der.oid(DIGESTS[digest].oid), der.NULL);
  const parameters = der.sequence(
    der.tagged(0, hashing),
    der.tagged(1, der.sequence(der.oid(`${PKCS1}.8`), hashing)),
    der.tagged(2, der.integer(saltLength)),
  );
  return {
    identifier: der.sequence(der.oid(`${PKCS1}.10`), parameters),
    digest,
    options: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength },
  };
}

/** Signs the fields, among which the algorithm's identifier must appear again. */
export function seal(signer: SigningKey, fields: (algorithm: Buffer) => der.Field[]): Buffer {
  const { identifier, digest, options } = methodOf(signer);
  const body = der.sequenceOf(fields(identifier));
  const signature = sign(digest, body, { key: signer.key, ...options });
  return der.sequence(body, identifier, der.bitString(signature));
}

export interface RawExtension {
  readonly oid: string;
  readonly critical?: boolean;
  /** DER. Without a value the extension is left out. */
  readonly value: der.Field;
}

export function encodeExtensions(extensions: readonly RawExtension[]): Buffer {
  return der.sequenceOf(
    extensions.map(
      ({ oid, critical, value }) =>
        value && der.sequence(der.oid(oid), critical && der.TRUE, der.octets(value)),
    ),
  );
}

/** RFC 5280's first method. The digest only labels the key, so SHA-1 does no harm. */
export function keyIdentifierOf(publicKey: KeyObject): Buffer {
  const [, bits] = Asn1.parse(publicKey.export({ type: 'spki', format: 'der' })).children;
  return hash('sha1', expect(bits, 'public key').content.subarray(1), 'buffer');
}

export function authorityKeyIdentifier({ keyIdentifier, publicKey }: Certificate): RawExtension {
  const value = der.sequence(der.taggedBytes(0, keyIdentifier ?? keyIdentifierOf(publicKey)));
  return { oid: Extension.authorityKeyIdentifier, value };
}

let lastTick = 0n;

/**
 * The clock, then 64 random bits. Serials grow, which tells apart two policies signed in the same
 * second, and they need no register to be unique across machines.
 */
export function nextSerial(): bigint {
  const now = BigInt(Date.now()) << 16n;
  lastTick = now > lastTick ? now : lastTick + 1n;
  return (lastTick << 64n) | randomBytes(8).readBigUInt64BE();
}
