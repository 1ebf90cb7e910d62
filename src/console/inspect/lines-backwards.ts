import { open } from 'node:fs/promises';

const NEWLINE = 0x0a;

/** The lines in a file's last `maxBytes`, from the end. One that begins before those is left out. */
export async function* linesBackwards(
  file: string,
  maxBytes: number,
  chunkBytes = 128 * 1024,
): AsyncGenerator<string> {
  const handle = await open(file);
  try {
    let end = (await handle.stat()).size;
    const floor = Math.max(0, end - maxBytes);
    let unfinished = Buffer.alloc(0);
    while (end > floor) {
      const start = Math.max(floor, end - chunkBytes);
      const chunk = Buffer.alloc(end - start);
      await handle.read(chunk, 0, chunk.length, start);
      unfinished = Buffer.concat([chunk, unfinished]);
      for (let at; (at = unfinished.lastIndexOf(NEWLINE)) >= 0;) {
        if (at + 1 < unfinished.length) yield unfinished.toString('utf8', at + 1);
        unfinished = unfinished.subarray(0, at);
      }
      end = start;
    }
    if (floor === 0 && unfinished.length > 0) yield unfinished.toString();
  } finally {
    await handle.close();
  }
}
