import type { DistinguishedName } from '../names/dn.js';
import { Asn1, EncodingError, expect, Tag } from './asn1.js';
import { Extensions } from './extensions.js';
import { readDn } from './general-names.js';
import { Extension } from './oids.js';
import { checkInnerAlgorithm, readEnvelope, type Signed } from './signed.js';

/** An entry has three parts, or seven with a reason. */
export const MAX_LIST_PARTS = 2_000_000;

export type CertificateKind = 'attribute' | 'public-key';

/** What a revocation list says. Reading one proves nothing about it. */
export interface RevocationList extends Signed {
  readonly issuer: DistinguishedName;
  readonly thisUpdate: number;
  /** Infinity if it promises no successor. */
  readonly nextUpdate: number;
  readonly number: bigint | undefined;
  /** The time of each revocation, by serial in lower-case hex. */
  readonly revoked: ReadonlyMap<string, number>;
  readonly covers: readonly CertificateKind[];
  /** Equal for lists that succeed one another. An issuer may keep several series. */
  readonly series: string;
  readonly unknownCriticalExtensions: readonly string[];
}

/** @throws EncodingError */
export function parseRevocationList(der: Uint8Array): RevocationList {
  const { signed, fields } = readEnvelope(der, MAX_LIST_PARTS);
  if (fields[0]?.is(Tag.integer)) fields.shift();
  const [algorithm, issuer, thisUpdate, ...optional] = fields;
  if (!thisUpdate?.isTime) throw new EncodingError('it is not a revocation list');
  checkInnerAlgorithm(signed, algorithm);

  const revoked = new Map<string, number>();
  const unknownInEntries = new Set<string>();
  for (const entry of optional.find((field) => field.is(Tag.sequence))?.eachChild() ?? []) {
    const [serial, date, entryExtensions] = entry.children;
    revoked.set(expect(serial, 'serial', Tag.integer).hex, expect(date, 'revocation date').time);
    for (const oid of new Extensions(entryExtensions).unknownCritical()) unknownInEntries.add(oid);
  }

  const extensions = new Extensions(optional.find((field) => field.isTagged(0))?.children[0]);
  extensions.accept(Extension.authorityKeyIdentifier);
  const scope = extensions.read(Extension.issuingDistributionPoint, (value) => value);
  return {
    ...signed,
    // Parsed again, so that the room given to entries does not extend to the name.
    issuer: readDn(issuer && Asn1.parse(issuer.bytes)),
    thisUpdate: thisUpdate.time,
    nextUpdate: optional.find((field) => field.isTime)?.time ?? Infinity,
    number: extensions.read(Extension.crlNumber, ({ hex }) => BigInt(`0x0${hex}`)),
    revoked,
    covers: kindsCovered(scope),
    series: scope?.bytes.toString('hex') ?? '',
    unknownCriticalExtensions: [...extensions.unknownCritical(), ...unknownInEntries],
  };
}

function kindsCovered(scope: Asn1 | undefined): CertificateKind[] {
  const [onlyUsers, onlyCas, onlyAttributes] = [1, 2, 5].map((tag) => scope?.tagged(tag)?.isTrue);
  if (onlyAttributes) return ['attribute'];
  return onlyUsers || onlyCas ? ['public-key'] : ['attribute', 'public-key'];
}

/** Sorts the latest list last. */
export function compareLists(a: RevocationList, b: RevocationList): number {
  return a.thisUpdate - b.thisUpdate || Number((a.number ?? 0n) - (b.number ?? 0n));
}
