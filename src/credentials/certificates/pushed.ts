import { sizeText } from '../../text/files.js';
import { EncodingError } from '../../x509/asn1.js';
import { mergeHoldings, tryReadingHoldings, type Holdings } from '../../x509/holdings.js';
import type { Discarded, Subject } from '../credential.js';

const MAX_PUSHED_CERTIFICATES = 64;
const MAX_PUSHED_BYTES = 32 * 1024;

/** Reads what a subject presents. A value that cannot be used spoils no other. */
export function readPushed({ certificates = [], clientCertificate }: Subject): {
  pushed: Holdings;
  discarded: Discarded[];
} {
  const read: Holdings[] = [];
  const discarded: Discarded[] = [];
  let count = 0;
  for (const [index, value] of certificates.entries()) {
    const credential = `pushed value ${index + 1}`;
    if (value.length > MAX_PUSHED_BYTES) {
      const detail = `it is larger than ${sizeText(MAX_PUSHED_BYTES)}`;
      discarded.push({ credential, reason: 'limit-exceeded', detail });
      continue;
    }
    const holdings = tryReadingHoldings(value);
    count += holdings instanceof EncodingError ? 1 : Math.max(1, sizeOf(holdings));
    if (count > MAX_PUSHED_CERTIFICATES) {
      const detail = `only the first ${MAX_PUSHED_CERTIFICATES} certificates are read`;
      discarded.push({ credential, reason: 'limit-exceeded', detail });
      break;
    }
    if (holdings instanceof EncodingError) {
      discarded.push({ credential, reason: 'malformed-value', detail: holdings.message });
    } else if (holdings.attributeCertificates.length + holdings.certificates.length === 0) {
      discarded.push({ credential, reason: 'malformed-value', detail: 'it holds no certificate' });
    } else read.push(holdings);
  }
  const own = clientCertificate && tryReadingHoldings(clientCertificate);
  if (own && !(own instanceof EncodingError)) read.push(own);
  return { pushed: mergeHoldings(read), discarded };
}

function sizeOf({ attributeCertificates, certificates, revocationLists }: Holdings): number {
  return attributeCertificates.length + certificates.length + revocationLists.length;
}
