import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf } from '../../text/phrases.js';

export const MAX_LINE_CHARACTERS = 2 ** 20;

/** Stands for a line that was too long to keep, or that a cut-off gzip file lost. */
export interface LostLine {
  readonly lost: 'overlong' | 'torn';
}

type Chunks = AsyncIterable<Buffer>;

/** The lines of a log, plain or gzipped, a batch at a time. At most one is ever held back. */
export async function* linesOf(input: Chunks): AsyncGenerator<(string | LostLine)[]> {
  let pending = '';
  let isOverlong = false;
  const complete = (ending: string): string | LostLine => {
    const line = pending + ending;
    const fits = !isOverlong && line.length <= MAX_LINE_CHARACTERS;
    [pending, isOverlong] = ['', false];
    return fits ? line : { lost: 'overlong' };
  };
  try {
    for await (const text of textOf(input)) {
      const pieces = text.split('\n');
      const unfinished = pieces.pop() ?? '';
      yield pieces.map(complete);
      pending += unfinished;
      if (pending.length > MAX_LINE_CHARACTERS) [pending, isOverlong] = ['', true];
    }
    yield [complete('')];
  } catch (error) {
    if (codeOf(error) !== 'Z_BUF_ERROR') throw error;
    yield [{ lost: 'torn' }];
  }
}

async function* textOf(input: Chunks): AsyncGenerator<string> {
  let { magic, chunks } = await peek(input);
  // A fault reaches us through the stream that is read.
  if (magic === '1f8b') ({ magic, chunks } = await peek(pipeline(chunks, createGunzip(), noop)));
  // PowerShell's ">" writes UTF-16.
  const decoder = new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[magic] ?? 'utf-8');
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
}

/** The first two bytes in hex, and the whole input still to be read. */
async function peek(input: Chunks): Promise<{ magic: string; chunks: Chunks }> {
  const rest = input[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < 2) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* chunks(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return { magic: head.toString('hex', 0, 2), chunks: chunks() };
}

function noop(): undefined {
  return undefined;
}
