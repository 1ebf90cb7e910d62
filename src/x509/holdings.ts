import { LRUCache } from 'lru-cache';
import { hash } from 'node:crypto';
import { unarmour } from './armour.js';
import { EncodingError, Tag, tryReading } from './asn1.js';
import { parseAttributeCertificate, type AttributeCertificate } from './attribute-certificate.js';
import { parseCertificate, type Certificate } from './certificate.js';
import { MAX_LIST_PARTS, parseRevocationList, type RevocationList } from './revocation-list.js';
import { readEnvelope } from './signed.js';

/** The signed objects in some files or directory values, sorted by what they turned out to be. */
export interface Holdings {
  readonly attributeCertificates: AttributeCertificate[];
  readonly certificates: Certificate[];
  readonly revocationLists: RevocationList[];
}

export function noHoldings(): Holdings {
  return { attributeCertificates: [], certificates: [], revocationLists: [] };
}

export function mergeHoldings(all: readonly Holdings[]): Holdings {
  const distinct = <T extends { fingerprint: string }>(items: T[]): T[] => [
    ...new Map(items.map((item) => [item.fingerprint, item])).values(),
  ];
  return {
    attributeCertificates: distinct(all.flatMap((each) => each.attributeCertificates)),
    certificates: distinct(all.flatMap((each) => each.certificates)),
    revocationLists: distinct(all.flatMap((each) => each.revocationLists)),
  };
}

/** Enough for the issuers in use. A parsed certificate takes about ten times the room of its bytes. */
const MAX_CACHED_OBJECTS = 500;
const MAX_CACHED_BYTES = 16 * 2 ** 20;

/** Parsing costs far more than hashing, and the same bytes come again and again. */
const parsed = new LRUCache<string, Holdings>({
  max: MAX_CACHED_OBJECTS,
  maxSize: MAX_CACHED_BYTES,
});

/** Reads DER, PEM or base64. @throws EncodingError if any part is not one of the three kinds. */
export function readHoldings(content: Uint8Array | string): Holdings {
  return mergeHoldings(
    unarmour(content).map((der) => {
      const key = hash('sha256', der);
      let holdings = parsed.get(key);
      if (!holdings) parsed.set(key, (holdings = readOne(der)), { size: der.length });
      return holdings;
    }),
  );
}

export function tryReadingHoldings(content: Uint8Array | string): Holdings | EncodingError {
  return tryReading(() => readHoldings(content));
}

function readOne(der: Buffer): Holdings {
  const { fields } = readEnvelope(der, MAX_LIST_PARTS);
  if (fields.some((field) => field.isTime)) {
    return { ...noHoldings(), revocationLists: [parseRevocationList(der)] };
  }
  // Only in an attribute certificate does the validity come straight after the serial.
  const validity = fields.findIndex((field) => field.children[0]?.isTime);
  if (validity === -1) throw new EncodingError('it is not a certificate or a revocation list');
  return fields[validity - 1]?.is(Tag.integer)
    ? { ...noHoldings(), attributeCertificates: [parseAttributeCertificate(der)] }
    : { ...noHoldings(), certificates: [parseCertificate(der)] };
}
