import { Extension } from '../x509/oids.js';
import { parseRevocationList } from '../x509/revocation-list.js';
import type { CertificateKind, RevocationList } from '../x509/revocation-list.js';
import * as der from './der.js';
import { IssuingError } from './errors.js';
import { encodedFields } from './names.js';
import { authorityKeyIdentifier, encodeExtensions, nextSerial, seal } from './signer.js';
import type { RawExtension, Signer } from './signer.js';

export interface RevocationListRequest {
  /** The time of each revocation, by serial in hex. */
  readonly revoked: ReadonlyMap<string, number>;
  readonly thisUpdate: number;
  /** Infinity promises no successor. */
  readonly nextUpdate: number;
  /** A `public-key` list is a CA's ordinary one, which states no scope. By default `attribute`. */
  readonly kind?: CertificateKind | undefined;
  /** By default one that grows with time. */
  readonly number?: bigint | undefined;
  readonly extensions?: readonly RawExtension[] | undefined;
}

const VERSION_2 = 1;
const ONLY_ATTRIBUTE_CERTIFICATES = der.sequence(der.taggedBytes(5, Buffer.of(0xff)));

export function signRevocationList(request: RevocationListRequest, signer: Signer): RevocationList {
  const { thisUpdate, nextUpdate, kind = 'attribute', number = nextSerial() } = request;
  if (nextUpdate < thisUpdate)
    throw new IssuingError('the list would be stale before it is issued');
  const entries = [...request.revoked].map(([serial, at]) =>
    der.sequence(der.integer(BigInt(`0x${serial}`)), der.time(at)),
  );
  const extensions = encodeExtensions([
    authorityKeyIdentifier(signer.certificate),
    { oid: Extension.crlNumber, value: der.integer(number) },
    {
      oid: Extension.issuingDistributionPoint,
      critical: true,
      value: kind === 'attribute' && ONLY_ATTRIBUTE_CERTIFICATES,
    },
    ...(request.extensions ?? []),
  ]);
  const bytes = seal(signer, (algorithm) => [
    der.integer(VERSION_2),
    algorithm,
    encodedFields(signer.certificate).subject,
    der.time(thisUpdate),
    nextUpdate !== Infinity && der.time(nextUpdate),
    entries.length > 0 && der.sequenceOf(entries),
    der.tagged(0, extensions),
  ]);
  return parseRevocationList(bytes);
}
