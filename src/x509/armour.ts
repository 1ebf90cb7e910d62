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
  // Base64 of a SEQUENCE starts with "M", and a text that starts with "0" has no such length byte.
  if (typeof content !== 'string' && content[0] === SEQUENCE && (content[1] ?? 0) >= 0x80) {
    return [Buffer.from(content)];
  }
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
