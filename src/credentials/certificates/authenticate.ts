import type { Zone } from 'luxon';
import type { DistinguishedName } from '../../names/dn.js';
import type { Origin } from '../../names/url.js';
import { listOf } from '../../text/phrases.js';
import type { AttributeCertificate, Party } from '../../x509/attribute-certificate.js';
import type { Certificate } from '../../x509/certificate.js';
import type { Fault } from '../credential.js';
import { periodFault } from '../trust.js';
import type { Inquiry } from './inquiry.js';
import { keyOfId, type Pki } from './pki.js';
import type { Scrutiny } from './revocation.js';
import { certificateFault, signatureFault, withdrawalFault } from './signers.js';
import { isAddressedTo } from './targeting.js';

export interface Circumstances {
  readonly pki: Pki;
  readonly inquiry: Inquiry;
  /** The sites that a targeted certificate is being shown to. */
  readonly sites: readonly Origin[];
  /** For times of day that name no zone. */
  readonly zone: Zone;
}

/**
 * Whether a certificate is genuine, in force and meant for here. No policy has a say in this.
 * `path` is filled with the public-key certificates that vouch for it.
 */
export async function authenticityFault(
  certificate: AttributeCertificate,
  issuer: DistinguishedName,
  isPushed: boolean,
  circumstances: Circumstances,
  path?: Certificate[],
): Promise<Fault | undefined> {
  const { pki, inquiry } = circumstances;
  const { serial, isNeverRevoked, locations: named } = certificate;
  const scrutiny = { pki, inquiry, named, isPushed, listsUnderWay: [], path };
  const own = ownFault(certificate, circumstances);
  if (own) return own;
  if (!pki.hasAnchors) {
    return { reason: 'untrusted-signer', detail: 'pki.trustAnchors names no certificate' };
  }
  const unsigned = await signatureFault(certificate, issuer, 'sign', scrutiny);
  if (unsigned && unsigned.reason !== 'cannot-check') return unsigned;
  const withdrawn = await withdrawalFault(
    { issuer, serial, kind: 'attribute', isNeverRevoked },
    scrutiny,
  );
  return withdrawn ?? unsigned;
}

function ownFault(
  certificate: AttributeCertificate,
  { pki, inquiry, sites, zone }: Circumstances,
): Fault | undefined {
  const { notBefore, notAfter, times, targets, unknownCriticalExtensions } = certificate;
  const { now } = inquiry;
  inquiry.changesAt(notBefore, notAfter, times ? endOfSecond(now) : Infinity);

  const [unknown] = unknownCriticalExtensions;
  if (unknown !== undefined) {
    return {
      reason: 'unknown-critical-extension',
      detail: `extension ${unknown} is not understood`,
    };
  }
  const lapsed = periodFault(certificate, now);
  if (lapsed) return lapsed;
  if (times && !times(now, zone)) {
    return { reason: 'outside-times', detail: 'it is not for this time of day, week or year' };
  }
  if (targets && !targets.some((target) => isAddressedTo(target, sites, pki.targetNames))) {
    const names = listOf(
      targets.map(({ text }) => text),
      'or',
    );
    return { reason: 'other-target', detail: `it is only for ${names}; see pki.targetNames` };
  }
  return undefined;
}

export function endOfSecond(instant: number): number {
  return Math.floor(instant / 1000) * 1000 + 1000;
}

/** A party's DN, and why it cannot be relied on just now, if it cannot. */
export interface Naming {
  readonly dn: DistinguishedName;
  readonly doubt?: Fault;
}

/**
 * A party that is named only by a public-key certificate is that certificate's subject, provided
 * that it is valid. `offered` are certificates to look among besides the configured ones.
 */
export async function nameOf(
  { dn, certificateId: id }: Party,
  offered: readonly Certificate[],
  isPushed: boolean,
  { pki, inquiry }: Circumstances,
): Promise<Naming | undefined> {
  if (dn || !id) return dn && { dn };
  const scrutiny: Scrutiny = { pki, inquiry, named: [], isPushed, listsUnderWay: [] };
  const matching = offered.filter((certificate) => keyOfId(certificate) === keyOfId(id));
  let doubtful: Naming | undefined;
  for (const certificate of [...pki.certificatesWithId(id), ...matching]) {
    const fault = await certificateFault(certificate, undefined, scrutiny);
    if (!fault) return { dn: certificate.subject };
    if (fault.reason === 'cannot-check') doubtful ??= { dn: certificate.subject, doubt: fault };
  }
  return doubtful;
}
