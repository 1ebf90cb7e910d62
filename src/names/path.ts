import { NameError } from './errors.js';

export const MAX_PATH_SEGMENTS = 256;
const MAX_PATH_LENGTH = 65536;

export interface CanonicalPath {
  /** Decoded once, with no empty or dot segments. This is what is judged. */
  readonly segments: readonly string[];
  /** The same segments, encoded. This is what is forwarded. */
  readonly encoded: string;
}

/** Most paths have nothing to decode, merge or resolve. */
const ALREADY_CANONICAL = /^(?:\/[\w~-][\w.~-]*)*\/?$/;
const UNRESERVED = /^[\w.~-]$/;
const ESCAPE_OR_UNSAFE = /%[0-9a-f]{2}|[^\w.~!$&'()*+,;=:@-]/gi;

/**
 * Gives a path the one meaning that Apache and nginx agree on, or refuses it.
 * `raw` starts with a slash and holds one byte in each character, as Node presents a request line.
 */
export function canonicalPath(raw: string): CanonicalPath {
  if (raw.length > MAX_PATH_LENGTH)
    throw new NameError(`the path is longer than ${MAX_PATH_LENGTH} bytes`);
  const path = ALREADY_CANONICAL.test(raw)
    ? { segments: raw.split('/').filter((segment) => segment !== ''), encoded: raw || '/' }
    : resolve(raw);
  if (path.segments.length > MAX_PATH_SEGMENTS) {
    throw new NameError(`the path has more than ${MAX_PATH_SEGMENTS} segments`);
  }
  return path;
}

function resolve(raw: string): CanonicalPath {
  if (/[^!-~\x80-\xff]|[#?]/.test(raw)) {
    throw new NameError('the path holds a space, a control character or "#"');
  }
  if (/%(?![0-9a-f]{2})/i.test(raw)) throw new NameError('the path holds a broken % escape');

  const kept: string[] = [];
  let isFolder = false;
  for (const segment of raw.split('/').map(normaliseEscapes)) {
    isFolder = segment === '' || segment === '.' || segment === '..';
    if (/%(?:2F|5C|[01].|7F)/.test(segment)) {
      throw new NameError('the path holds a backslash, or an encoded slash or control character');
    }
    if (/^\.\.?(?:;|%3B)/.test(segment)) {
      throw new NameError('the path holds a dot segment with parameters');
    }
    if (!isFolder) kept.push(segment);
    else if (segment === '..' && kept.pop() === undefined) {
      throw new NameError('the path climbs above the root');
    }
  }
  return {
    segments: kept.map(decode),
    encoded: `/${kept.join('/')}${isFolder && kept.length > 0 ? '/' : ''}`,
  };
}

/** Reserved characters stay as they came: to an application, `,` and `%2C` may differ. */
function normaliseEscapes(segment: string): string {
  return segment.replace(ESCAPE_OR_UNSAFE, (found) => {
    if (found.length === 1) return escapeByte(found);
    const character = String.fromCharCode(parseInt(found.slice(1), 16));
    return UNRESERVED.test(character) ? character : found.toUpperCase();
  });
}

export function escapeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new NameError('the path is not UTF-8');
  }
}

/** Reads a path that a person wrote in a file, where spaces and any letters may stand unescaped. */
export function parseWrittenPath(text: string): CanonicalPath {
  if (!text.startsWith('/') && text !== '') throw new NameError('a path starts with "/"');
  return canonicalPath(Buffer.from(text).toString('latin1').replaceAll(' ', '%20'));
}

/** What an origin may take the path for. Servlet containers drop `;parameters` from each segment. */
export function readingsOf(segments: readonly string[]): (readonly string[])[] {
  if (!segments.some((segment) => segment.includes(';'))) return [segments];
  const bare = segments.map((segment) => segment.replace(/;.*/s, ''));
  return [segments, bare.filter((segment) => segment !== '')];
}

/**
 * Equal for segments that some file system takes for one name: Windows and macOS ignore case,
 * macOS ignores Unicode composition, and Windows drops trailing dots and spaces.
 */
export function looseSegment(segment: string): string {
  if (/^[\w-]*$/.test(segment)) return segment.toLowerCase();
  const folded = segment.normalize('NFKC').toUpperCase().toLowerCase();
  let end = folded.length;
  while (folded[end - 1] === '.' || folded[end - 1] === ' ') end--;
  return folded.slice(0, end);
}

/** Whether a path is the folder itself or lies below it, in exactly that spelling. */
export function isInFolder(path: readonly string[], folder: readonly string[]): boolean {
  return folder.every((segment, depth) => path[depth] === segment);
}
