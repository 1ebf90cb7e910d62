import { Extension } from '../x509/oids.js';
import { compareLists, parseRevocationList } from '../x509/revocation-list.js';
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

const DEFAULT_LIFETIME_MS = 30 * 24 * 3_600_000;

/** The list that follows these: all their entries, the new serials, and a higher number. */
export function successorOf(
  earlier: readonly RevocationList[],
  serials: readonly string[],
  now: number,
): RevocationListRequest {
  const inOrder = earlier.toSorted(compareLists);
  const revoked = new Map(serials.map((serial) => [serial, now]));
  for (const list of inOrder) for (const [serial, at] of list.revoked) revoked.set(serial, at);
  const last = inOrder.at(-1);
  // If the last signer's clock was ahead of this one, its list would go on counting as the latest.
  const thisUpdate = Math.max(now, last?.thisUpdate ?? now);
  return {
    revoked,
    thisUpdate,
    nextUpdate: thisUpdate + (last ? last.nextUpdate - last.thisUpdate : DEFAULT_LIFETIME_MS),
    number: earlier.reduce((most, { number = 0n }) => (number > most ? number : most), 0n) + 1n,
  };
}
