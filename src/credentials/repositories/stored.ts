import { hash } from 'node:crypto';
import type { DistinguishedName } from '../../names/dn.js';
import { decodeText } from '../../text/decode.js';
import { unarmour } from '../../x509/armour.js';
import { EncodingError, tryReading } from '../../x509/asn1.js';
import { tryReadingHoldings, type Holdings } from '../../x509/holdings.js';
import type { RawEntry } from './repository.js';

export const MAX_ENTRY_VALUES = 1000;
export const MAX_ENTRY_BYTES = 16 * 2 ** 20;
export const CERTIFICATE_FILE = /\.(?:ace?|a?crl|arl|crt|cer|pem|der)$/i;

export type Kind = keyof Holdings;

/** One signed object from a file, or what stood in its place. */
export interface Stored {
  readonly file: string;
  readonly kind: Kind;
  readonly bytes: Buffer;
  readonly isDamaged: boolean;
  /** The name that it is looked up by. */
  readonly owner: DistinguishedName | undefined;
}

/** An entry that can say which file each value came from. */
export interface FiledEntry extends RawEntry {
  readonly files?: ReadonlyMap<Uint8Array, string>;
}

export function entryOf(items: readonly Stored[]): FiledEntry {
  const all = (kind: Kind): Buffer[] => items.filter((i) => i.kind === kind).map((i) => i.bytes);
  return {
    attributeCertificates: all('attributeCertificates'),
    certificates: all('certificates'),
    revocationLists: all('revocationLists'),
    files: new Map(items.map(({ bytes, file }) => [bytes, file])),
  };
}

/** Sorts a file's content by what it is. Only for a damaged part does the name count. */
export function readStored(file: string, content: Buffer): Stored[] {
  const damaged = (bytes: Buffer): Stored => {
    return { file, kind: guessKind(file, bytes), bytes, isDamaged: true, owner: undefined };
  };
  const parts = tryReading(() => unarmour(content));
  if (parts instanceof EncodingError) return [damaged(content)];
  return parts.map((bytes) => {
    const holdings = tryReadingHoldings(bytes);
    if (holdings instanceof EncodingError) return damaged(parts.length === 1 ? content : bytes);
    return { file, bytes, isDamaged: false, ...identify(holdings) };
  });
}

function identify(holdings: Holdings): Pick<Stored, 'kind' | 'owner'> {
  const [certificate] = holdings.certificates;
  if (certificate) return { kind: 'certificates', owner: certificate.subject };
  const [list] = holdings.revocationLists;
  if (list) return { kind: 'revocationLists', owner: list.issuer };
  const holder = holdings.attributeCertificates[0]?.holder;
  return { kind: 'attributeCertificates', owner: holder?.dn ?? holder?.certificateId?.issuer };
}

const SEQUENCE = '30(?:[0-7].|80|81.{2}|82.{4}|83.{6})';
/** In hex. Only in a revocation list does the algorithm come first, or straight after a version. */
const START_OF_LIST = new RegExp(`^${SEQUENCE}${SEQUENCE}(?:020101)?${SEQUENCE}06`);

export function guessKind(file: string, content: Buffer): Kind {
  const text = decodeText(content);
  const starts = [content.subarray(0, 32), Buffer.from(text.slice(0, 64), 'base64')];
  const isList =
    /\.(?:a?crl|arl)(?:\.pem|\.der)?$/i.test(file) ||
    /-----BEGIN [A-Z0-9 ]*CRL/.test(text) ||
    starts.some((start) => START_OF_LIST.test(start.toString('hex')));
  if (isList) return 'revocationLists';
  return /\.(?:crt|cer)$/i.test(file) ? 'certificates' : 'attributeCertificates';
}

/** Whether a stored value, in any encoding, is this DER. */
export function isEncodingOf(der: Buffer, stored: Uint8Array): boolean {
  const parts = tryReading(() => unarmour(stored));
  return (
    der.equals(stored) ||
    (Array.isArray(parts) && parts.length === 1 && der.equals(parts[0] ?? stored))
  );
}

const PEM_BLOCK = /-----BEGIN [A-Z0-9 ]+-----[^-]*-----END [A-Z0-9 ]+-----\r?\n?/g;

/** A file's text with some objects cut out. Undefined if it held nothing else. */
export function without(unwanted: readonly Buffer[], content: Buffer): string | undefined {
  const rest = decodeText(content).replace(PEM_BLOCK, (block) =>
    unwanted.some((der) => isEncodingOf(der, Buffer.from(block))) ? '' : block,
  );
  return rest.includes('-----BEGIN ') ? rest : undefined;
}

export function shortHash(content: Uint8Array | string): string {
  return hash('sha256', content).slice(0, 16);
}
