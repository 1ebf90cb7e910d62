import { X509Certificate } from 'node:crypto';
import { createSecureContext, type SecureContextOptions, type TlsOptions } from 'node:tls';
import { ASK_FOR_CERTIFICATE } from '../identity/client-certificate.js';
import { messageOf } from '../text/phrases.js';
import { tidyPem } from '../x509/armour.js';
import type { KeyPath, YamlDocument } from './document.js';
import type { Sources } from './sources.js';

const MAX_PEM_BYTES = 4 * 2 ** 20;
const BEGIN_CERTIFICATE = '-----BEGIN CERTIFICATE-----';

type TlsFiles = Partial<Record<'certificate' | 'key' | 'ca' | 'clientCa', string | undefined>>;

export async function loadServerTls(
  files: TlsFiles,
  sources: Sources,
  document: YamlDocument,
): Promise<TlsOptions | undefined> {
  const options = await loadTls(['tls'], files, sources, document);
  return options?.ca ? { ...options, ...ASK_FOR_CERTIFICATE } : options;
}

/** Reads PEM files, and has OpenSSL try them now rather than at the first connection. */
export async function loadTls(
  at: KeyPath,
  files: TlsFiles,
  sources: Sources,
  document: YamlDocument,
): Promise<SecureContextOptions | undefined> {
  const options: SecureContextOptions = {};
  for (const [key, option] of [
    ['certificate', 'cert'],
    ['key', 'key'],
    ['ca', 'ca'],
    ['clientCa', 'ca'],
  ] as const) {
    const name = files[key];
    if (name === undefined) continue;
    const bytes = await sources.read([...at, key], name, MAX_PEM_BYTES);
    if (!bytes) return undefined;
    const pem = tidyPem(bytes);
    const fault = faultIn(pem, key === 'key' ? 'PRIVATE KEY' : 'CERTIFICATE');
    if (fault) {
      document.error([...at, key], 'invalid-tls', `${name} ${fault}`);
      return undefined;
    }
    options[option] = pem;
  }
  try {
    createSecureContext(options);
    return options;
  } catch (error) {
    document.error(at, 'invalid-tls', `these files cannot be used together: ${messageOf(error)}`);
    return undefined;
  }
}

function faultIn(pem: string, label: string): string | undefined {
  if (!pem.includes(`${label}-----`)) return `holds no ${label} in PEM form`;
  // In a file of CAs, Node stops at a damaged one without a word.
  const blocks = pem.split(BEGIN_CERTIFICATE).slice(1);
  for (const [index, block] of blocks.entries()) {
    try {
      new X509Certificate(BEGIN_CERTIFICATE + block);
    } catch {
      return `is damaged at certificate ${index + 1} of ${blocks.length}`;
    }
  }
  return undefined;
}
