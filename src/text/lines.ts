import { decodeText } from './decode.js';

const MAX_FAULTS = 20;
/** A comment, an empty row of a spreadsheet, or Excel's note of its separator. */
const NO_ENTRY = /^(?:#|[\s,;]*$|sep=.?$)/;

export interface LineFault {
  readonly line: number;
  readonly message: string;
}

/**
 * Reads a file that has one entry to a line, and gives its first faults.
 * `take` gets each entry without the blanks around it, and returns what is wrong with it.
 */
export function readEntries(
  content: Uint8Array | string,
  take: (entry: string, line: number) => string | undefined,
): LineFault[] {
  const faults: LineFault[] = [];
  const text = decodeText(content, ({ line }, message) => faults.push({ line, message }));
  if (faults.length > 0) return faults;
  for (let start = 0, line = 1; start < text.length && faults.length < MAX_FAULTS; line++) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    const entry = text.slice(start, end).trim();
    const message = NO_ENTRY.test(entry) ? undefined : take(entry, line);
    if (message !== undefined) faults.push({ line, message });
    start = end;
  }
  return faults;
}
