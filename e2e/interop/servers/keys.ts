import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Writes a new key and a self-signed certificate for a host name. */
export async function generateKeyPair(folder: string, host: string) {
  const keyFile = join(folder, `${host}.key`);
  const certificateFile = join(folder, `${host}.crt`);
  await promisify(execFile)('openssl', [
    ...['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2'],
    ...['-subj', `/CN=${host}`, '-addext', `subjectAltName=DNS:${host}`],
    ...['-keyout', keyFile, '-out', certificateFile],
  ]);
  return { keyFile, certificateFile, certificate: readFileSync(certificateFile, 'utf8') };
}
