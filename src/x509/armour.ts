import { decodeText } from '../text/decode.js';
import { EncodingError } from './asn1.js';

const SEQUENCE = 0x30;
const BEGIN = /-----BEGIN ([A-Z0-9 ]+)-----/;

/**
 * The DER values in a file or header value: raw, bare base64, or any number of PEM blocks,
 * with any line wrapping. Private keys in a PEM bundle are passed over.
 * @throws EncodingError
 */
export function unarmour(content: Uint8Array | string): Buffer[] {
  if (typeof content !== 'string' && isDer(content)) return [Buffer.from(content)];
  const [lead = '', ...blocks] = decodeText(content).split(BEGIN);
  if (blocks.length === 0) return [fromBase64(lead)];

  const values: Buffer[] = [];
  for (let index = 0; index < blocks.length; index += 2) {
    const [label = '', rest = ''] = blocks.slice(index, index + 2);
    const end = rest.indexOf(`-----END ${label}-----`);
    if (end === -1) throw new EncodingError('its PEM block has no end');
    if (!/KEY|PARAMETERS/.test(label)) values.push(fromBase64(rest.slice(0, end)));
  }
  return values;
}

/** Base64 of a SEQUENCE starts with "M", and a text that starts with "0" has no such length byte. */
function isDer([tag, length = 0]: Uint8Array): boolean {
  return tag === SEQUENCE && length >= 0x80;
}

/**
 * A file of keys or certificates as OpenSSL needs it. That passes over PEM which is indented, as it
 * is when pasted from a mail or a YAML file. DER is taken for a certificate, as Windows exports one.
 */
export function tidyPem(content: Uint8Array): string {
  if (isDer(content)) return toPem('CERTIFICATE', content);
  return decodeText(content)
    .split('\n')
    .map((line) => line.trim())
    .join('\n');
}

function fromBase64(text: string): Buffer {
  const digits = text.replace(/\s+/g, '');
  if (digits === '') throw new EncodingError('it is empty');
  // Node's decoder skips what it does not know, and would make bytes out of anything.
  if (!/^[A-Za-z0-9+/]+={0,2}$/.test(digits))
    throw new EncodingError('it is not DER, PEM or base64');
  return Buffer.from(digits, 'base64');
}

export function toPem(label: string, der: Uint8Array): string {
  const lines = Buffer.from(der)
    .toString('base64')
    .replace(/.{1,64}/g, '$&\n');
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}
