import type { DistinguishedName } from '../../names/dn.js';
import type { Certificate, KeyUse } from '../../x509/certificate.js';
import { allowsName } from '../../x509/general-names.js';
import { isSignedBy, type Signed } from '../../x509/signed.js';
import type { Fault } from '../credential.js';
import { periodFault } from '../trust.js';
import type { Inquiry } from './inquiry.js';
import type { Pki } from './pki.js';
import { revocationFault, type Revocable, type Scrutiny } from './revocation.js';

export const MAX_PATH_LENGTH = 8;
/** Shorter RSA and DSA keys can be broken by anyone. */
const MIN_MODULUS_BITS = 1024;

const USES: Record<KeyUse, string> = {
  sign: 'signing',
  signCertificates: 'signing certificates',
  signRevocationLists: 'signing revocation lists',
};

/** Parsed objects are shared by hash, so a verdict lasts as long as both stay cached. */
const verdicts = new WeakMap<Signed, WeakMap<Certificate, boolean>>();

/**
 * Checks that the object was signed with a key that is certified for this name and this use,
 * along a path to a trust anchor. `below` are the certificates already on that path, nearest first.
 */
export async function signatureFault(
  signed: Signed,
  issuer: DistinguishedName,
  use: KeyUse,
  scrutiny: Scrutiny,
  below: readonly Certificate[] = [],
): Promise<Fault | undefined> {
  const { pki, inquiry, named } = scrutiny;
  const weakness = algorithmFault(signed, pki);
  if (weakness) return weakness;

  const entry = await inquiry.entryOf(issuer, named);
  const published = entry.certificates.filter(({ subject }) => subject.key === issuer.key);
  const candidates = [...new Set([...pki.certificatesOf(issuer), ...published])];
  let fault: Fault | undefined;
  for (const signer of candidates.filter((each) => verifies(signed, each, inquiry))) {
    if (below.includes(signer)) continue;
    const found = await certificateFault(signer, use, scrutiny, below);
    if (!found) {
      scrutiny.path?.push(signer);
      return undefined;
    }
    if (fault?.reason !== 'cannot-check') fault = found;
  }

  const [outage] = entry.outages;
  if (outage) {
    const detail = `the certificate of ${issuer.text} may be in ${outage.source}: ${outage.detail}`;
    return { reason: 'cannot-check', detail };
  }
  if (fault) return fault;
  return candidates.some((candidate) => !below.includes(candidate))
    ? { reason: 'bad-signature', detail: `no known key of ${issuer.text} made its signature` }
    : { reason: 'unknown-signer', detail: `no trusted certificate of ${issuer.text} is known` };
}

/** Checks a public-key certificate and its path to a trust anchor. */
export async function certificateFault(
  certificate: Certificate,
  use: KeyUse | undefined,
  scrutiny: Scrutiny,
  below: readonly Certificate[] = [],
): Promise<Fault | undefined> {
  const { pki, inquiry } = scrutiny;
  const { subject, issuer, serial } = certificate;
  inquiry.changesAt(certificate.notBefore, certificate.notAfter);
  const isAnchor = pki.isAnchor(certificate);
  const own =
    periodFault(certificate, inquiry.now)?.detail ??
    keyFault(certificate) ??
    (use === 'signCertificates' ? authorityFault(certificate, isAnchor, below) : undefined) ??
    (isAnchor ? undefined : usageFault(certificate, use));
  if (own === undefined && isAnchor) return undefined;

  const path = [certificate, ...below];
  const fault: Fault | undefined =
    own === undefined
      ? ((await signatureFault(certificate, issuer, 'signCertificates', scrutiny, path)) ??
        (await withdrawalFault({ issuer, serial, kind: 'public-key' }, scrutiny)))
      : { reason: 'untrusted-signer', detail: own };
  if (!fault) return undefined;
  const keepsReason = fault.reason === 'cannot-check' || fault.reason === 'weak-algorithm';
  return {
    reason: keepsReason ? fault.reason : 'untrusted-signer',
    detail: `the certificate of ${subject.text}: ${fault.detail}`,
  };
}

/** Asks the issuer's revocation lists, believing only those that the issuer signed. */
export function withdrawalFault(item: Revocable, scrutiny: Scrutiny): Promise<Fault | undefined> {
  return revocationFault(item, scrutiny, async (list) => {
    if (scrutiny.listsUnderWay.includes(list)) return { signer: undefined };
    const listsUnderWay = [...scrutiny.listsUnderWay, list];
    const path: Certificate[] = [];
    const forList = { ...scrutiny, listsUnderWay, path };
    const fault = await signatureFault(list, list.issuer, 'signRevocationLists', forList);
    return fault ?? { signer: path.at(-1) };
  });
}

function algorithmFault({ algorithm }: Signed, { allowSha1 }: Pki): Fault | undefined {
  if (algorithm.keyTypes.length === 0) {
    return { reason: 'unsupported-algorithm', detail: `it is signed with ${algorithm.name}` };
  }
  if (algorithm.digest !== 'sha1' || allowSha1) return undefined;
  return { reason: 'weak-algorithm', detail: 'it is signed with SHA-1, which needs pki.allowSha1' };
}

function keyFault({ publicKey }: Certificate): string | undefined {
  const bits = publicKey.asymmetricKeyDetails?.modulusLength ?? Infinity;
  return bits < MIN_MODULUS_BITS ? `its key has only ${bits} bits` : undefined;
}

function usageFault(certificate: Certificate, use: KeyUse | undefined): string | undefined {
  const [unknown] = certificate.unknownCriticalExtensions;
  if (unknown !== undefined) return `its critical extension ${unknown} is not understood`;
  return use && !certificate.uses.includes(use) ? `its key is not for ${USES[use]}` : undefined;
}

/** RFC 5280, 6.1: a CA's constraints bind all below it, apart from its own key changes. */
function authorityFault(
  ca: Certificate,
  isAnchor: boolean,
  below: readonly Certificate[],
): string | undefined {
  // A version 1 root has no extensions in which to say that it is a CA.
  const isOldRoot = isAnchor && ca.isVersion1 && ca.subject.key === ca.issuer.key;
  const { pathLength = isOldRoot ? Infinity : undefined, nameConstraints } = ca;
  if (pathLength === undefined) return 'it is not a CA';
  if (below.length >= MAX_PATH_LENGTH) return `the path is longer than ${MAX_PATH_LENGTH}`;
  const bound = below.filter(
    ({ subject, issuer }, index) => index === below.length - 1 || subject.key !== issuer.key,
  );
  const allowed = Math.min(pathLength, ca.aaControls?.pathLength ?? Infinity);
  if (bound.length - 1 > allowed) return 'it allows fewer CAs below it';
  const outsider = nameConstraints && bound.find((at) => !allowsName(nameConstraints, at.subject));
  return outsider && `its name constraints exclude ${outsider.subject.text}`;
}

function verifies(signed: Signed, signer: Certificate, inquiry: Inquiry): boolean {
  inquiry.countSignatureCheck(signed, signer);
  const known = verdicts.get(signed) ?? new WeakMap<Certificate, boolean>();
  const verdict = known.get(signer) ?? isSignedBy(signed, signer.publicKey);
  verdicts.set(signed, known.set(signer, verdict));
  return verdict;
}
