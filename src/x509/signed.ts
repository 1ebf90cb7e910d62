import { constants, hash, verify, type KeyObject } from 'node:crypto';
import { Asn1, EncodingError, expect, Tag } from './asn1.js';

export interface SignatureAlgorithm {
  readonly name: string;
  /** Empty if the algorithm is not supported. */
  readonly keyTypes: readonly string[];
  readonly digest: string | null;
  /** Present for RSASSA-PSS. */
  readonly saltLength?: number;
}

/** The envelope that certificates of both kinds and revocation lists share. */
export interface Signed {
  readonly der: Buffer;
  /** SHA-256 of `der`, in hex. */
  readonly fingerprint: string;
  readonly signedBytes: Buffer;
  readonly algorithm: SignatureAlgorithm;
  readonly signature: Buffer;
}

const RSA_PSS = '1.2.840.113549.1.1.10';
const MGF1 = '1.2.840.113549.1.1.8';

const ALGORITHMS = new Map<string, [keyType: string, digest: string | null]>([
  ['1.2.840.113549.1.1.5', ['rsa', 'sha1']],
  ['1.3.14.3.2.29', ['rsa', 'sha1']],
  ['1.2.840.113549.1.1.14', ['rsa', 'sha224']],
  ['1.2.840.113549.1.1.11', ['rsa', 'sha256']],
  ['1.2.840.113549.1.1.12', ['rsa', 'sha384']],
  ['1.2.840.113549.1.1.13', ['rsa', 'sha512']],
  ['1.2.840.10045.4.1', ['ec', 'sha1']],
  ['1.2.840.10045.4.3.1', ['ec', 'sha224']],
  ['1.2.840.10045.4.3.2', ['ec', 'sha256']],
  ['1.2.840.10045.4.3.3', ['ec', 'sha384']],
  ['1.2.840.10045.4.3.4', ['ec', 'sha512']],
  ['1.2.840.113549.1.1.16', ['rsa', 'sha512-256']],
  ['2.16.840.1.101.3.4.3.14', ['rsa', 'sha3-256']],
  ['2.16.840.1.101.3.4.3.15', ['rsa', 'sha3-384']],
  ['2.16.840.1.101.3.4.3.16', ['rsa', 'sha3-512']],
  ['2.16.840.1.101.3.4.3.10', ['ec', 'sha3-256']],
  ['2.16.840.1.101.3.4.3.11', ['ec', 'sha3-384']],
  ['2.16.840.1.101.3.4.3.12', ['ec', 'sha3-512']],
  ['1.2.840.10040.4.3', ['dsa', 'sha1']],
  ['2.16.840.1.101.3.4.3.1', ['dsa', 'sha224']],
  ['2.16.840.1.101.3.4.3.2', ['dsa', 'sha256']],
  ['1.3.101.112', ['ed25519', null]],
  ['1.3.101.113', ['ed448', null]],
]);

const DIGESTS = new Map([
  ['1.3.14.3.2.26', 'sha1'],
  ['2.16.840.1.101.3.4.2.4', 'sha224'],
  ['2.16.840.1.101.3.4.2.1', 'sha256'],
  ['2.16.840.1.101.3.4.2.2', 'sha384'],
  ['2.16.840.1.101.3.4.2.3', 'sha512'],
  ['2.16.840.1.101.3.4.2.8', 'sha3-256'],
  ['2.16.840.1.101.3.4.2.9', 'sha3-384'],
  ['2.16.840.1.101.3.4.2.10', 'sha3-512'],
]);

/** Opens the envelope. `fields` are those of the signed part. */
export function readEnvelope(
  der: Uint8Array,
  maxParts?: number,
): { signed: Signed; fields: Asn1[] } {
  const whole = expect(Asn1.parse(der, maxParts), 'envelope', Tag.sequence);
  const [content, algorithm, signature, extra] = whole.children;
  if (extra) throw new EncodingError('something follows its signature');
  const body = expect(content, 'signed part', Tag.sequence);
  const bits = expect(signature, 'signature', Tag.bitString).content;
  if (bits[0] !== 0) throw new EncodingError('its signature is not whole bytes');
  const signed = {
    der: whole.bytes,
    fingerprint: hash('sha256', der),
    signedBytes: body.bytes,
    algorithm: readAlgorithm(algorithm),
    signature: bits.subarray(1),
  };
  return { signed, fields: body.children };
}

/** The outer algorithm is not signed, so it must agree with the copy that is. */
export function checkInnerAlgorithm({ algorithm }: Signed, inner: Asn1 | undefined): void {
  if (readAlgorithm(inner).name !== algorithm.name) {
    throw new EncodingError('it names two different signature algorithms');
  }
}

function readAlgorithm(identifier: Asn1 | undefined): SignatureAlgorithm {
  const [id, parameters] = expect(identifier, 'signature algorithm', Tag.sequence).children;
  const { oid } = expect(id, 'signature algorithm');
  if (oid === RSA_PSS) return readPss(expect(parameters, 'PSS parameters', Tag.sequence));
  const [keyType, digest = null] = ALGORITHMS.get(oid) ?? [];
  if (keyType === undefined) return { name: oid, keyTypes: [], digest };
  const family = keyType === 'ec' ? 'ecdsa' : keyType;
  return { name: digest ? `${family}-${digest}` : family, keyTypes: [keyType], digest };
}

function readPss(parameters: Asn1): SignatureAlgorithm {
  const digestIn = (identifier: Asn1 | undefined): string | undefined =>
    identifier ? DIGESTS.get(expect(identifier.children[0], 'PSS digest').oid) : 'sha1';
  const digest = digestIn(parameters.tagged(0)?.children[0]);
  const [mask, maskDigest] = parameters.tagged(1)?.children[0]?.children ?? [];
  // Node can only mask with the message's own digest, which is also what RFC 4055 recommends.
  if (digest === undefined || (mask && mask.oid !== MGF1) || digestIn(maskDigest) !== digest) {
    return { name: 'rsa-pss with these parameters', keyTypes: [], digest: null };
  }
  const saltLength = parameters.tagged(2)?.untagged(Tag.integer).count ?? 20;
  return { name: `rsa-pss-${digest}`, keyTypes: ['rsa', 'rsa-pss'], digest, saltLength };
}

export function isSignedBy({ signedBytes, algorithm, signature }: Signed, key: KeyObject): boolean {
  const { keyTypes, digest, saltLength } = algorithm;
  if (!keyTypes.includes(key.asymmetricKeyType ?? '')) return false;
  const pss =
    saltLength === undefined ? {} : { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength };
  try {
    return verify(digest, signedBytes, { key, ...pss }, signature);
  } catch {
    // OpenSSL throws where a key's own parameters forbid this use of it.
    return false;
  }
}
