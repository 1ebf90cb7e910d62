import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { SaxesParser, type SaxesOptions, type SaxesTagNS } from 'saxes';
import { decodeText } from '../text/decode.js';
import type { Position } from '../text/findings.js';
import { MetadataError } from './errors.js';

export const MAX_NESTING = 64;
/** For whatever has to be held whole: an entity, a signature, or one tag or run of text. */
export const MAX_PART_CHARACTERS = 4_000_000;
/** Canonical form can repeat a namespace on every element, which would multiply a long one. */
const MAX_NAMESPACE_LENGTH = 1024;

const CHUNK_BYTES = 2 ** 16;

export type Tag = SaxesTagNS;

export type XmlEvent =
  | { readonly kind: 'open' | 'close'; readonly tag: Tag }
  | { readonly kind: 'text' | 'comment'; readonly text: string }
  | { readonly kind: 'instruction'; readonly target: string; readonly body: string };

export interface XmlReader {
  take(event: XmlEvent): void;
  /** Whether it is keeping events in memory until some element ends. */
  readonly isHolding: boolean;
}

/** With over six handlers, V8 keeps a plain SaxesParser as a dictionary, at a third of the speed. */
class Parser extends SaxesParser<SaxesOptions & { xmlns: true }> {}

/** Sends a document through a reader. @throws MetadataError, with the place reached. */
export function streamXml(content: Uint8Array, reader: XmlReader): void {
  const parser = new Parser({
    xmlns: true,
    position: false,
    defaultXMLVersion: '1.0',
    forceXMLVersion: true,
  });
  let depth = 0;
  let partStart = 0;
  const send = (event: XmlEvent): void => {
    reader.take(event);
    if (!reader.isHolding) partStart = parser.position;
  };

  parser.on('attribute', ({ name, value }) => {
    if (value.length > MAX_NAMESPACE_LENGTH && name.startsWith('xmlns')) {
      refuse(`a namespace in it is longer than ${MAX_NAMESPACE_LENGTH} characters`);
    }
  });
  parser.on('opentag', (tag) => {
    if (++depth > MAX_NESTING) refuse(`its elements are nested more than ${MAX_NESTING} deep`);
    send({ kind: 'open', tag });
  });
  parser.on('closetag', (tag) => {
    depth--;
    send({ kind: 'close', tag });
  });
  parser.on('text', (text) => {
    if (depth > 0) send({ kind: 'text', text });
  });
  parser.on('cdata', (text) => send({ kind: 'text', text }));
  parser.on('comment', (text) => send({ kind: 'comment', text }));
  parser.on('processinginstruction', (found) => send({ kind: 'instruction', ...found }));
  parser.on('doctype', () => refuse('it has a DOCTYPE, which is not allowed'));
  parser.on('error', ({ message }) => {
    refuse(`it is not well-formed XML: ${message.slice(0, 200).replace(/\.$/, '')}`);
  });

  try {
    let written = 0;
    for (let chunk of chunksOf(content)) {
      if (written === 0) {
        // A blank line above the XML declaration is a common slip of pasting, and harmless.
        const blank = chunk.slice(0, chunk.length - chunk.trimStart().length);
        parser.line += blank.split('\n').length - 1;
        chunk = chunk.slice(blank.length);
      }
      parser.write(chunk);
      written += chunk.length;
      if (written - partStart > MAX_PART_CHARACTERS) {
        refuse(`one part of it is longer than ${MAX_PART_CHARACTERS} characters`);
      }
    }
    parser.close();
  } catch (error) {
    if (!(error instanceof MetadataError) || error.at) throw error;
    throw new MetadataError(error.message, { line: parser.line, column: parser.column || 1 });
  }
}

export function refuse(reason: string): never {
  throw new MetadataError(reason);
}

function refuseAt(at: Position, reason: string): never {
  throw new MetadataError(reason, at);
}

/** Aggregates are UTF-8, which is decoded a piece at a time so as never to be one huge string. */
function* chunksOf(content: Uint8Array): Generator<string> {
  const isPlain = isUtf8(content) && !content.subarray(0, 2).includes(0);
  const bytes = isPlain ? content : Buffer.from(decodeText(content, refuseAt));
  const decoder = new StringDecoder('utf8');
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    yield decoder.write(bytes.subarray(start, start + CHUNK_BYTES));
  }
}
