import { realpath, writeFile } from 'node:fs/promises';
import { replaceFile } from '../../io/replace-file.js';
import { MAX_POLICY_BYTES } from '../../policy/policy.js';
import { readBoundedFile, UnreadableFileError } from '../../text/files.js';
import { codeOf, messageOf } from '../../text/phrases.js';
import { toPem } from '../../x509/armour.js';
import { EncodingError } from '../../x509/asn1.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { Certificate } from '../../x509/certificate.js';
import { tryReadingHoldings, type Holdings } from '../../x509/holdings.js';
import { UsageError } from '../outcome.js';
import type { OutputOptions } from './options.js';

/** The largest policy, signed and in base64. */
const MAX_FILE_BYTES = MAX_POLICY_BYTES * 1.5;

const WRITE_FAULTS: Readonly<Record<string, string>> = {
  EEXIST: 'it exists already; add --force to replace it',
  ENOENT: 'its folder does not exist',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

export async function readSignedFile(file: string): Promise<Holdings & { isPem: boolean }> {
  const content = await readBoundedFile(file, MAX_FILE_BYTES);
  const holdings = tryReadingHoldings(content);
  if (holdings instanceof EncodingError) throw new UnreadableFileError(file, holdings.message);
  return { ...holdings, isPem: content.includes('-----BEGIN ') };
}

export async function readCertificates(file: string): Promise<[Certificate, ...Certificate[]]> {
  const [first, ...others] = (await readSignedFile(file)).certificates;
  if (!first) throw new UnreadableFileError(file, 'it holds no public-key certificate');
  return [first, ...others];
}

export async function readAttributeCertificates(
  file: string,
): Promise<[AttributeCertificate, ...AttributeCertificate[]]> {
  const [first, ...others] = (await readSignedFile(file)).attributeCertificates;
  if (!first) throw new UnreadableFileError(file, 'it holds no attribute certificate');
  return [first, ...others];
}

export async function writeCertificate(
  file: string,
  { der }: AttributeCertificate,
  { pem, force }: OutputOptions,
): Promise<void> {
  const content = pem ? toPem('ATTRIBUTE CERTIFICATE', der) : der;
  if (force) return overwrite(file, content);
  await writeFile(file, content, { flag: 'wx' }).catch(cannotWrite(file));
}

/** A symbolic link stays, and the file that it leads to is replaced. */
export async function overwrite(file: string, content: string | Buffer): Promise<void> {
  const target = await realpath(file).catch(() => file);
  await replaceFile(target, content).catch(cannotWrite(file));
}

export function cannotWrite(file: string): (error: unknown) => never {
  return (error) => {
    const cause = WRITE_FAULTS[codeOf(error)] ?? messageOf(error);
    throw new UsageError(`cannot write ${file}: ${cause}`, { cause: error });
  };
}
