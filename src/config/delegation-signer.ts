import { createPublicKey } from 'node:crypto';
import { timeText } from '../credentials/credential.js';
import { IssuingError } from '../issuing/errors.js';
import { readKeyFile } from '../issuing/key-file.js';
import type { Signer } from '../issuing/signer.js';
import { EncodingError } from '../x509/asn1.js';
import { tryReadingHoldings } from '../x509/holdings.js';
import type { DelegationConfig } from './delegation-section.js';
import type { Loading } from './ldap.js';

const MAX_FILE_BYTES = 2 ** 20;
const KEY = ['delegation', 'key'];
const CERTIFICATE = ['delegation', 'certificate'];

/** Undefined if there is a fault, which has then been reported. */
export async function loadServiceSigner(
  settings: DelegationConfig,
  { sources, document }: Loading,
): Promise<Signer | undefined> {
  const keyFile = await sources.read(KEY, settings.key, MAX_FILE_BYTES);
  const certificateFile = await sources.read(CERTIFICATE, settings.certificate, MAX_FILE_BYTES);
  if (!keyFile || !certificateFile) return undefined;
  const password = (): Promise<string> =>
    settings.keyPassword === undefined
      ? Promise.reject(new IssuingError('it is encrypted, so it needs keyPassword'))
      : Promise.resolve(settings.keyPassword);
  const opened = await readKeyFile(keyFile, password).catch((error: unknown) => {
    if (!(error instanceof IssuingError)) throw error;
    document.error(KEY, 'invalid-value', error.message);
  });
  if (!opened) return undefined;

  const holdings = tryReadingHoldings(certificateFile);
  const [signer] = (holdings instanceof EncodingError ? [] : holdings.certificates)
    .toSorted((a, b) => b.notAfter - a.notAfter)
    .flatMap((certificate) =>
      opened.keys
        .filter((key) => createPublicKey(key).equals(certificate.publicKey))
        .map((key) => ({ key, certificate })),
    );
  if (!signer) {
    document.error(CERTIFICATE, 'invalid-value', 'it holds no certificate for that key');
    return undefined;
  }
  const { uses, notAfter, subject, issuer } = signer.certificate;
  if (!uses.includes('signRevocationLists')) {
    const message =
      'it lacks the key usage cRLSign, so its revocation list counts only where it is a trust anchor';
    document[subject.key === issuer.key ? 'warning' : 'error'](
      CERTIFICATE,
      'invalid-value',
      message,
    );
  }
  if (notAfter < Date.now()) {
    document.warning(CERTIFICATE, 'invalid-value', `it expired at ${timeText(notAfter)}`);
  }
  return signer;
}
