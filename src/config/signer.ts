import { createPublicKey } from 'node:crypto';
import type { z } from 'zod';
import { timeText } from '../credentials/credential.js';
import { IssuingError } from '../issuing/errors.js';
import { readKeyFile } from '../issuing/key-file.js';
import type { Signer } from '../issuing/signer.js';
import { EncodingError } from '../x509/asn1.js';
import { tryReadingHoldings } from '../x509/holdings.js';
import type { KeyPath } from './document.js';
import { section, text } from './fields.js';
import type { Loading } from './loading.js';

const MAX_FILE_BYTES = 2 ** 20;

export const signerSection = section({
  key: text,
  certificate: text,
  keyPassword: text.optional(),
});

export type SignerConfig = z.output<typeof signerSection>;

/** Undefined if there is a fault, which has then been reported below `at`. */
export async function loadSigner(
  { key, certificate, keyPassword }: SignerConfig,
  at: KeyPath,
  { sources, document }: Loading,
): Promise<Signer | undefined> {
  const keyAt = [...at, 'key'];
  const certificateAt = [...at, 'certificate'];
  const keyFile = await sources.read(keyAt, key, MAX_FILE_BYTES);
  const certificateFile = await sources.read(certificateAt, certificate, MAX_FILE_BYTES);
  if (!keyFile || !certificateFile) return undefined;
  const password = (): Promise<string> =>
    keyPassword === undefined
      ? Promise.reject(new IssuingError('it is encrypted, so it needs keyPassword'))
      : Promise.resolve(keyPassword);
  const opened = await readKeyFile(keyFile, password).catch((error: unknown) => {
    if (!(error instanceof IssuingError)) throw error;
    document.error(keyAt, 'invalid-value', error.message);
  });
  if (!opened) return undefined;

  const holdings = tryReadingHoldings(certificateFile);
  const [signer] = (holdings instanceof EncodingError ? [] : holdings.certificates)
    .toSorted((a, b) => b.notAfter - a.notAfter)
    .flatMap((each) =>
      opened.keys
        .filter((one) => createPublicKey(one).equals(each.publicKey))
        .map((one) => ({ key: one, certificate: each })),
    );
  if (!signer) {
    document.error(certificateAt, 'invalid-value', 'it holds no certificate for that key');
  } else if (signer.certificate.notAfter < Date.now()) {
    const message = `it expired at ${timeText(signer.certificate.notAfter)}`;
    document.warning(certificateAt, 'invalid-value', message);
  }
  return signer;
}
