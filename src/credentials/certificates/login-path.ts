import type { Certificate } from '../../x509/certificate.js';
import { isSignedBy } from '../../x509/signed.js';
import type { Fault } from '../credential.js';
import type { Directory } from '../repositories/repository.js';
import { Inquiry } from './inquiry.js';
import type { Pki } from './pki.js';
import { revocationFault } from './revocation.js';

const NOT_THE_CAS: Fault = { reason: 'bad-signature', detail: 'it is not signed by that CA' };

/**
 * Asks the revocation lists about a login's path, which runs from the user's certificate to a root
 * and has been verified. The answer holds until `until`.
 */
export async function loginPathStanding(
  path: readonly Certificate[],
  pki: Pki,
  directory: Directory | undefined,
): Promise<{ fault?: Fault; until: number }> {
  const inquiry = new Inquiry(Date.now(), directory);
  const scrutiny = { pki, inquiry, named: [], isPushed: true, listsUnderWay: [] };
  let doubt: Fault | undefined;
  for (const [index, { subject, issuer, serial }] of path.entries()) {
    const signer = path[index + 1];
    if (!signer) break;
    const fault = await revocationFault({ issuer, serial, kind: 'public-key' }, scrutiny, (list) =>
      Promise.resolve(isSignedBy(list, signer.publicKey) ? { signer } : NOT_THE_CAS),
    );
    if (fault?.reason === 'revoked') {
      const detail = `the certificate of ${subject.text} is revoked`;
      return { fault: { ...fault, detail }, until: inquiry.holdsUntil };
    }
    doubt ??= fault;
  }
  return { fault: doubt, until: inquiry.holdsUntil };
}
