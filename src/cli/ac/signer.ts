import { createPublicKey } from 'node:crypto';
import { timeText } from '../../credentials/credential.js';
import { IssuingError } from '../../issuing/errors.js';
import { CONVERSION, readKeyFile, type KeyFile } from '../../issuing/key-file.js';
import type { Signer } from '../../issuing/signer.js';
import { readBoundedFile, UnreadableFileError } from '../../text/files.js';
import type { Certificate } from '../../x509/certificate.js';
import { UsageError } from '../outcome.js';
import { warn } from './describe.js';
import { readCertificates } from './files.js';
import { KEY_PASSWORD, type SignerOptions } from './options.js';
import { passwordFor } from './password.js';

const MAX_KEY_BYTES = 2 ** 20;

/** The key, with the one certificate among those given that belongs to it. */
export async function loadSigner(options: SignerOptions): Promise<Signer> {
  const { key: keyFile, certificate: certificateFile, pss } = options;
  if (keyFile === undefined) throw new UsageError("give the issuer's private key with --key");
  const given = certificateFile === undefined ? undefined : await readCertificates(certificateFile);
  const { keys, certificates: bundled } = await loadKeyFile(keyFile, options);
  const certificates = given ?? bundled;
  if (certificates.length === 0) {
    throw new UsageError(
      `no certificate can be read from ${keyFile}: give it with --certificate; or, if this is an older PKCS#12 file, ${CONVERSION}`,
    );
  }
  // A bundle may hold the certificate from before a renewal too.
  const [signer] = certificates
    .toSorted((a, b) => b.notAfter - a.notAfter)
    .flatMap((certificate) =>
      keys
        .filter((key) => createPublicKey(key).equals(certificate.publicKey))
        .map((key) => ({ key, certificate, pss })),
    );
  if (!signer) {
    const file = certificateFile ?? keyFile;
    throw new UsageError(`the key in ${keyFile} does not match the certificate in ${file}`);
  }
  checkUsable(signer.certificate);
  return signer;
}

function checkUsable({ subject, notBefore, notAfter, uses }: Certificate): void {
  const name = `the certificate of ${subject.text}`;
  if (notAfter < Date.now()) throw new UsageError(`${name} expired at ${timeText(notAfter)}`);
  if (notBefore > Date.now()) warn(`${name} is not valid until ${timeText(notBefore)}`);
  if (!uses.includes('sign')) warn(`${name} does not allow digital signatures`);
}

export function warnIfOutlived({ certificate }: Signer, notAfter: number): void {
  if (notAfter <= certificate.notAfter) return;
  const end = timeText(certificate.notAfter);
  warn(
    `the issuer's certificate ends at ${end}; what it signs counts after that only if it is renewed with the same key`,
  );
}

async function loadKeyFile(file: string, { passwordFile }: SignerOptions): Promise<KeyFile> {
  const content = await readBoundedFile(file, MAX_KEY_BYTES);
  try {
    return await readKeyFile(content, () => passwordFor(file, passwordFile, KEY_PASSWORD));
  } catch (error) {
    if (!(error instanceof IssuingError)) throw error;
    throw new UnreadableFileError(file, error.message, { cause: error });
  }
}
