import type { Signer } from '../../issuing/signer.js';
import type { DelegationConfig } from '../delegation-section.js';
import type { Loading } from '../loading.js';
import { loadSigner } from '../signer.js';

/** A list that is not authentic would put everything that the service has signed in doubt. */
export async function loadServiceSigner(
  settings: DelegationConfig,
  loading: Loading,
): Promise<Signer | undefined> {
  const signer = await loadSigner(settings, ['delegation'], loading);
  if (!signer || signer.certificate.uses.includes('signRevocationLists')) return signer;
  const { subject, issuer } = signer.certificate;
  loading.document[subject.key === issuer.key ? 'warning' : 'error'](
    ['delegation', 'certificate'],
    'invalid-value',
    'it lacks the key usage cRLSign, so its revocation list counts only where it is a trust anchor',
  );
  return signer;
}
