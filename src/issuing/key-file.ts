import { createPrivateKey, type KeyObject } from 'node:crypto';
import { Socket } from 'node:net';
import { createSecureContext, TLSSocket } from 'node:tls';
import { codeOf } from '../text/phrases.js';
import { tidyPem } from '../x509/armour.js';
import { Asn1, EncodingError, Tag, tryReading } from '../x509/asn1.js';
import { parseCertificate, type Certificate } from '../x509/certificate.js';
import { tryReadingHoldings } from '../x509/holdings.js';
import { IssuingError } from './errors.js';

export interface KeyFile {
  readonly keys: readonly KeyObject[];
  /** Those that came with the keys, as far as they can be read. */
  readonly certificates: readonly Certificate[];
}

/** Called at most once, and only if the key is encrypted. */
export type AskPassword = () => Promise<string>;

const PKCS7_DATA = '1.2.840.113549.1.7.1';
const KEY_BAGS = ['1.2.840.113549.1.12.10.1.1', '1.2.840.113549.1.12.10.1.2'];
/** The body stops at the next row of dashes, so that blocks without an end cost no rescanning. */
const PEM_KEY = /-----BEGIN ([A-Z ]*PRIVATE KEY)-----[^-]*(?:-[^-]+)*-----END \1-----/;
/** For files under RC2, which Windows, Java 8 and OpenSSL 1 write. It keeps the key encrypted. */
export const CONVERSION = 'convert it with: openssl pkcs12 -legacy -in OLD.p12 -out NEW.pem';
const NO_KEY = 'it holds no private key as PEM, DER or PKCS#12';

/** Reads PEM, DER or PKCS#12, encrypted or not. @throws IssuingError */
export async function readKeyFile(content: Buffer, askPassword: AskPassword): Promise<KeyFile> {
  const der = tryReading(() => Asn1.parse(content));
  if (der instanceof EncodingError) return readPem(tidyPem(content), askPassword);
  const [first, second] = der.children;
  if (first?.is(Tag.integer) && first.hex === '3' && second) {
    return readPkcs12(der, second, askPassword);
  }
  const isEncrypted = first?.is(Tag.sequence) && second?.is(Tag.octetString);
  if (isEncrypted) return { keys: [decrypt(content, await askPassword())], certificates: [] };
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    const key = orUndefined(() => createPrivateKey({ key: content, format: 'der', type }));
    if (key) return { keys: [key], certificates: [] };
  }
  throw new IssuingError(NO_KEY);
}

async function readPem(text: string, askPassword: AskPassword): Promise<KeyFile> {
  const pem = PEM_KEY.exec(text)?.[0];
  if (pem === undefined) throw new IssuingError(NO_KEY);
  const key = pem.includes('ENCRYPTED')
    ? decrypt(pem, await askPassword())
    : orUndefined(() => createPrivateKey(pem));
  if (!key) throw new IssuingError('its private key is damaged, or is of an unknown kind');
  const bundle = tryReadingHoldings(text.replace(PEM_KEY, ''));
  return { keys: [key], certificates: bundle instanceof EncodingError ? [] : bundle.certificates };
}

/** Node reads PKCS#12 only for TLS, which never gives the key back. Its bags are PKCS#8, though. */
async function readPkcs12(pfx: Asn1, safes: Asn1, askPassword: AskPassword): Promise<KeyFile> {
  const bags = tryReading(() => itemsIn(safes).flatMap(itemsIn).flatMap(keyIn));
  if (bags instanceof EncodingError) throw new IssuingError('it is a damaged PKCS#12 file');
  if (bags.length === 0)
    throw new IssuingError('it is a PKCS#12 file with no private key in reach');
  const open = (password: string): KeyFile => ({
    keys: bags.map((bag) => decrypt(bag, password)),
    certificates: certificateIn(pfx.bytes, password),
  });
  return orUndefined(() => open('')) ?? open(await askPassword());
}

function itemsIn({ children: [type, content] }: Asn1): Asn1[] {
  const data = type?.oid === PKCS7_DATA ? content?.children[0] : undefined;
  return data ? Asn1.parse(data.content).children : [];
}

function keyIn({ children: [type, content] }: Asn1): Buffer[] {
  const key = content?.children[0];
  return key && KEY_BAGS.includes(type?.oid ?? '') ? [key.bytes] : [];
}

/** None if it is under RC2, as in older files, since OpenSSL 3 has dropped that cipher. */
function certificateIn(pfx: Buffer, passphrase: string): Certificate[] {
  const secureContext = orUndefined(() => createSecureContext({ pfx, passphrase }));
  if (!secureContext) return [];
  const socket = new TLSSocket(new Socket(), { secureContext });
  const der = socket.getX509Certificate()?.raw;
  socket.destroy();
  return der ? [parseCertificate(der)] : [];
}

function decrypt(key: string | Buffer, passphrase: string): KeyObject {
  const format = typeof key === 'string' ? 'pem' : 'der';
  try {
    return createPrivateKey({ key, format, type: 'pkcs8', passphrase });
  } catch (error) {
    const message =
      codeOf(error) === 'ERR_OSSL_EVP_UNSUPPORTED'
        ? `its key is under a cipher that Node has dropped, such as RC2: ${CONVERSION}`
        : 'the password is wrong';
    throw new IssuingError(message, { cause: error });
  }
}

/** OpenSSL can tell whether bytes are of some form only by trying them. */
function orUndefined<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}
