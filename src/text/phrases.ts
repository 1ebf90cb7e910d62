import { distance } from 'fastest-levenshtein';

const MAX_QUOTED_LENGTH = 200;
/**
 * In pairs of characters compared. Keeps a large file that is wrong throughout from taking
 * quadratic time to report.
 */
const MAX_EFFORT = 1_000_000;
const EFFORT_PER_CANDIDATE = 400;

/** Shows someone's text inside a message: on one line, bounded, with control characters escaped. */
export function quote(text: string): string {
  const shown = text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text;
  return JSON.stringify(shown);
}

/** The candidate that is a slip of the keyboard away, if any is. */
export function closest(wrong: string, candidates: Iterable<string>): string | undefined {
  if (wrong.length > MAX_QUOTED_LENGTH) return undefined;
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(wrong.length / 3)) + 1;
  let effort = 0;
  for (const candidate of candidates) {
    if ((effort += EFFORT_PER_CANDIDATE) > MAX_EFFORT) break;
    if (Math.abs(candidate.length - wrong.length) >= bestDistance) continue;
    effort += wrong.length * candidate.length;
    const edits = distance(wrong.toLowerCase(), candidate.toLowerCase());
    if (edits < bestDistance && edits < candidate.length) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

/** A clause to end a message with, naming the closest candidate. Empty if none is close. */
export function didYouMean(wrong: string, candidates: Iterable<string>): string {
  const meant = closest(wrong, candidates);
  return meant === undefined ? '' : `; did you mean ${quote(meant)}?`;
}

/** "a, b or c". */
export function listOf(items: readonly string[], conjunction: 'and' | 'or'): string {
  if (items.length <= 1) return items.join('');
  return `${items.slice(0, -1).join(', ')} ${conjunction} ${items.slice(-1).join('')}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system error, such as `ENOENT`. Empty if there is none. */
export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}
