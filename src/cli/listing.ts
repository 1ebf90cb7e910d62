import { NEGATIVE, SUCCESS } from './outcome.js';

const CHUNK_CHARACTERS = 16 * 1024;
/** Whatever could start a line, command a terminal or reverse the text on it. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/**
 * Prints one line for each item, as JSON or as cells between tabs, no faster than it is read.
 * Returns the exit code, which is NEGATIVE if there was none.
 */
export async function list<Item>(
  items: AsyncIterable<Item>,
  json: boolean | undefined,
  cellsOf: (item: Item) => readonly (string | number | null | undefined)[],
): Promise<number> {
  let chunk = '';
  let isEmpty = true;
  for await (const item of items) {
    const cells = json ? [JSON.stringify(item)] : cellsOf(item);
    chunk += `${cells.map((cell) => escaped(String(cell ?? '')) || '-').join('\t')}\n`;
    isEmpty = false;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    if (!(await write(chunk))) return SUCCESS;
    chunk = '';
  }
  await write(chunk);
  if (isEmpty) process.stderr.write('Nothing matches.\n');
  return isEmpty ? NEGATIVE : SUCCESS;
}

/** In JSON's own notation, so that JSON keeps its meaning. */
export function escaped(text: string): string {
  const code = (found: string): string => found.charCodeAt(0).toString(16).padStart(4, '0');
  return text.replace(UNPRINTABLE, (found) => `\\u${code(found)}`);
}

/** False once the reader has left. */
function write(text: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}
