import { NameError } from './errors.js';
import { canonicalPath, escapeByte, type CanonicalPath } from './path.js';
import { parseOrigin, splitUrl, type Origin } from './url.js';

export interface RequestTarget {
  /** Given only by the absolute form. */
  readonly origin: Origin | undefined;
  readonly path: CanonicalPath;
  /** Empty, or the query with its `?`. */
  readonly search: string;
}

/** Reads the target of a request line or of a `Destination` header, one byte to a character. */
export function parseRequestTarget(raw: string): RequestTarget {
  if (raw.startsWith('/')) return withOrigin(undefined, raw);
  const { scheme, authority, path, rest } = splitUrl(raw);
  if (scheme !== 'http' && scheme !== 'https') throw new NameError('expected an HTTP URL');
  return withOrigin(parseOrigin(scheme, authority), path + rest);
}

function withOrigin(origin: Origin | undefined, raw: string): RequestTarget {
  const queryStart = raw.indexOf('?');
  if (queryStart === -1) return { origin, path: canonicalPath(raw), search: '' };
  const search = raw.slice(queryStart);
  if (/[^!-~\x80-\xff]|#/.test(search)) {
    throw new NameError('the query holds a space, a control character or "#"');
  }
  return {
    origin,
    path: canonicalPath(raw.slice(0, queryStart)),
    search: search.replace(/[\x80-\xff]/g, escapeByte),
  };
}
