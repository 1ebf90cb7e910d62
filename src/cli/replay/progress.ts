const WIDTH = 30;
const REDRAW_MILLISECONDS = 100;
const CLEAR_LINE = '\r\x1b[K';

interface Screen {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

/** Passes the bytes on. A terminal is shown how far they have got; a pipe's `size` is 0. */
export async function* withProgressBar(
  chunks: AsyncIterable<Buffer>,
  size: number,
  screen: Screen,
): AsyncGenerator<Buffer> {
  if (!screen.isTTY) {
    yield* chunks;
    return;
  }
  let [done, shownAt] = [0, 0];
  try {
    for await (const chunk of chunks) {
      done += chunk.length;
      if (Date.now() - shownAt >= REDRAW_MILLISECONDS) {
        shownAt = Date.now();
        screen.write(CLEAR_LINE + barOf(done, size));
      }
      yield chunk;
    }
  } finally {
    screen.write(CLEAR_LINE);
  }
}

function barOf(done: number, size: number): string {
  const amount = `${(done / 2 ** 20).toFixed(1)} MiB`;
  if (size === 0) return amount;
  // A live log grows while it is read.
  const share = Math.min(1, done / size);
  const bar = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '-');
  return `[${bar}] ${Math.floor(share * 100)}% ${amount}`;
}
