import { Transform } from 'node:stream';

const NEWLINE = 0x0a;

/** Passes on only complete lines, so that several streams can be merged. An unfinished one is lost. */
export function wholeLines(): Transform {
  let unfinished: Buffer[] = [];
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const end = chunk.lastIndexOf(NEWLINE) + 1;
      if (end > 0) {
        this.push(Buffer.concat([...unfinished, chunk.subarray(0, end)]));
        unfinished = [];
      }
      unfinished.push(chunk.subarray(end));
      done();
    },
  });
}
