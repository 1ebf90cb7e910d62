import { createPrivateKey, generateKeyPair, X509Certificate } from 'node:crypto';
import { promisify } from 'node:util';
import { certificatePem, certify, keyPem } from '../../issuing/certificate-authority.js';
import { parseDn } from '../../names/parse-dn.js';
import type { KeyPair, Keys } from '../../saml/service-provider.js';
import type { Store } from '../../store/store.js';
import { messageOf } from '../../text/phrases.js';
import { tidyPem } from '../../x509/armour.js';
import type { KeyPath } from '../document.js';
import type { Loading } from '../loading.js';

const MAX_PEM_BYTES = 2 ** 20;
const MIN_RSA_BITS = 2048;
const GENERATED_RSA_BITS = 3072;
const DAY = 24 * 3_600_000;
const GENERATED_DAYS = 20 * 365;

interface KeyFiles {
  readonly key?: string | undefined;
  readonly certificate?: string | undefined;
}

/** Undefined after reporting a fault. A key that is not configured is made when first needed. */
export async function buildKeys(
  files: KeyFiles & { readonly previous?: KeyFiles | 'generated' | undefined },
  store: Store,
  loading: Loading,
): Promise<(() => Promise<Keys>) | undefined> {
  // Requests that arrive together must not each spend a second on making a key.
  let offer: Promise<string> | undefined;
  const generated = async (): Promise<KeyPair> =>
    JSON.parse(await store.secret('saml-key', () => (offer ??= generatePair()))) as KeyPair;
  const getter = async (given: KeyFiles, at: KeyPath): Promise<typeof generated | undefined> => {
    if (given.key === undefined || given.certificate === undefined) return generated;
    const pair = await readPair(given.key, given.certificate, at, loading);
    return pair && (() => Promise.resolve(pair));
  };

  const present = await getter(files, ['saml']);
  const previous =
    files.previous === 'generated'
      ? generated
      : files.previous && (await getter(files.previous, ['saml', 'previous']));
  if (!present || (files.previous && !previous)) return undefined;
  return async () => {
    const pair = await present();
    const older = previous ? [(await previous()).key] : [];
    return { ...pair, decryptionKeys: [pair.key, ...older] };
  };
}

async function readPair(
  keyFile: string,
  certificateFile: string,
  at: KeyPath,
  { sources, document }: Loading,
): Promise<KeyPair | undefined> {
  const read = async <T>(
    name: string,
    file: string,
    parse: (pem: string) => T,
  ): Promise<T | undefined> => {
    const bytes = await sources.read([...at, name], file, MAX_PEM_BYTES);
    try {
      return bytes && parse(tidyPem(bytes));
    } catch (error) {
      const expected = name === 'key' ? 'an unencrypted private key in PEM form' : 'a certificate';
      const message = `${file} is not ${expected}: ${messageOf(error)}`;
      document.error([...at, name], 'invalid-value', message);
      return undefined;
    }
  };
  const key = await read('key', keyFile, createPrivateKey);
  const certificate = await read('certificate', certificateFile, (pem) => new X509Certificate(pem));
  if (!key || !certificate) return undefined;

  const bits = key.asymmetricKeyType === 'rsa' ? (key.asymmetricKeyDetails?.modulusLength ?? 0) : 0;
  if (bits >= MIN_RSA_BITS && certificate.checkPrivateKey(key)) {
    const pem = key.export({ type: 'pkcs8', format: 'pem' }).toString();
    return { key: pem, certificate: certificate.toString() };
  }
  const fault =
    bits < MIN_RSA_BITS
      ? `must be an RSA key of ${MIN_RSA_BITS} bits or more`
      : `is not the key of ${certificateFile}`;
  document.error([...at, 'key'], 'invalid-value', `${keyFile} ${fault}`);
  return undefined;
}

async function generatePair(): Promise<string> {
  const options = { modulusLength: GENERATED_RSA_BITS };
  const signer = certify({
    subject: parseDn('cn=PERMIS gateway'),
    key: (await promisify(generateKeyPair)('rsa', options)).privateKey,
    uses: ['sign'],
    notBefore: Date.now() - DAY,
    notAfter: Date.now() + GENERATED_DAYS * DAY,
  });
  return JSON.stringify({ key: keyPem(signer), certificate: certificatePem(signer) });
}
