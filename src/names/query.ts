import { NameError } from './errors.js';

/**
 * The one value of a query parameter that a decision rests on.
 * Origins disagree on which of two values counts, so a second is refused, as is a parameter that
 * some origin would take for this one: `ID`, `id[]`, `a.b` for `a_b`, or one after a `;`.
 * So is a value with a bare `;`, at which some origins end it.
 */
export function singleQueryValue(search: string, name: string): string | undefined {
  const wanted = lookalikeKey(name);
  const pairs = search.slice(1).split('&');
  const [piece, second] = pairs
    .flatMap((pair) => pair.split(';').map((part) => ({ pair, part })))
    .filter(({ part }) => lookalikeKey(nameIn(part)) === wanted);
  if (piece === undefined) return undefined;
  if (second !== undefined || piece.part !== piece.pair || nameIn(piece.pair) !== name) {
    throw new NameError('a query parameter is repeated, or spelt in an ambiguous way');
  }
  const equals = piece.pair.indexOf('=');
  try {
    return equals === -1
      ? ''
      : decodeURIComponent(piece.pair.slice(equals + 1).replace(/\+/g, ' '));
  } catch {
    throw new NameError('a query parameter is not percent-encoded UTF-8');
  }
}

function nameIn(pair: string): string {
  const [name = ''] = new URLSearchParams(`&${pair}`).keys();
  return name;
}

/** PHP cuts a name at NUL or `[…]` and turns `.`, space and a lone `[` into `_`. IIS ignores case. */
function lookalikeKey(name: string): string {
  const [head = ''] = name.trimStart().split('\0');
  const open = head.indexOf('[');
  const stem = open > 0 && head.includes(']', open) ? head.slice(0, open) : head;
  return stem
    .replace(/^\[(.*)\]$/s, '$1')
    .replace(/[ .[]/g, '_')
    .toLowerCase();
}
