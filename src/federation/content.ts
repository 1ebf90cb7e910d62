import { createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { sizeText } from '../text/files.js';
import { MetadataError } from './errors.js';

const BYTES_PER_TURN = 2 ** 21;

export interface Content {
  readonly bytes: Uint8Array;
  /** Saves verifying the same document twice. */
  readonly digest: string;
}

/** Reads a stream, giving up as soon as it passes `maxBytes`. */
export async function collect(stream: AsyncIterable<Buffer>, maxBytes: number): Promise<Content> {
  const hash = createHash('sha256');
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) {
      throw new MetadataError(`it is larger than the limit of ${sizeText(maxBytes)}`);
    }
    hash.update(chunk);
    chunks.push(chunk);
  }
  return { bytes: await inSharedMemory(chunks), digest: hash.digest('hex') };
}

/** Joins chunks where a worker thread can read them, letting requests through as it goes. */
export async function inSharedMemory(chunks: readonly Uint8Array[]): Promise<Uint8Array> {
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  const joined = new Uint8Array(new SharedArrayBuffer(size));
  let filled = 0;
  let pauseAt = BYTES_PER_TURN;
  for (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += BYTES_PER_TURN) {
      const piece = chunk.subarray(start, start + BYTES_PER_TURN);
      joined.set(piece, filled);
      filled += piece.length;
      if (filled < pauseAt) continue;
      pauseAt = filled + BYTES_PER_TURN;
      await nextTurn();
    }
  }
  return joined;
}
