import { attempt, NameError } from '../../names/errors.js';
import { parseWrittenPath } from '../../names/path.js';
import { lastOf, type Directive } from './syntax.js';

export type Path = readonly string[];

/** Where a section applies. */
export interface Section {
  readonly directive: Directive;
  /** All that it applies to lies at or below this. Undefined if it may apply anywhere or nowhere. */
  readonly path: Path | undefined;
  /** It applies to all of `path`, as a gateway's location does. */
  readonly isExact: boolean;
}

export function formatPath(path: Path): string {
  return `/${path.map((segment) => segment.replace(/[%?#\p{Cc}]/gu, encodeURIComponent)).join('/')}`;
}

export function isOfFiles({ name }: Directive): boolean {
  return /^(?:directory|files)/.test(name);
}

/** `server` holds the directives that stand outside any section. */
export function sectionOf(directive: Directive, server: readonly Directive[]): Section {
  const { name, args } = directive;
  const [first = '', second = ''] = args;
  const roughly = (path: Path | undefined): Section => ({ directive, path, isExact: false });
  if (name === 'locationmatch') return roughly(folderOfRegex(first));
  if (name === 'location' && first === '~') return roughly(folderOfRegex(second));
  if (name === 'location') {
    // Two words are a path that should have been quoted, or a slip. Either way it is not known.
    const path = args.length === 1 ? exactPath(first) : undefined;
    return path ? { directive, path, isExact: true } : roughly(folderOfGlob(first));
  }
  const root = lastOf(server, 'documentroot')?.args[0]?.replace(/\/*$/, '/');
  const isServed = name === 'directory' && root !== undefined && `${first}/`.startsWith(root);
  // An alias can serve the same files at a second path.
  const hasAlias = server.some(
    (each) => /^(?:script)?alias/.test(each.name) && mayServe(each, first),
  );
  return roughly(isServed && !hasAlias ? folderOfGlob(`/${first.slice(root.length)}/`) : undefined);
}

function mayServe({ name, args: [, target = ''] }: Directive, folder: string): boolean {
  return name.endsWith('match') || target.startsWith(folder) || folder.startsWith(target);
}

export function exactPath(text: string): Path | undefined {
  if (!text.startsWith('/') || /[*?[;]|\$\{/.test(text)) return undefined;
  // Apache compares with the decoded path, so a "%" here is itself.
  const path = attempt(parseWrittenPath, text.replace(/[%#]/g, encodeURIComponent));
  return path instanceof NameError ? undefined : path.segments;
}

function folderOfGlob(glob: string): Path {
  return folderOf(glob.replace(/(?:[*?[;]|\$\{).*/s, ''));
}

function folderOfRegex(regex: string): Path {
  // An alternative outside all groups need not share the first one's start.
  let ungrouped = regex.replace(/\\.|\[[^\]]*\]/g, '');
  for (let depth = 0; depth < 8; depth++) ungrouped = ungrouped.replace(/\([^()]*\)/g, '');
  if (ungrouped.includes('|')) return [];
  const [, literal = '', next = ''] = /^\^([\w/~-]*)(.*)/s.exec(regex) ?? [];
  if (/^(?:\$|\(\/\|\$\)|\(\$\|\/\))$/.test(next)) return folderOf(`${literal}/`);
  return folderOf(/^[?*{]/.test(next) ? literal.slice(0, -1) : literal);
}

/** The whole segments with which the text begins. */
function folderOf(prefix: string): Path {
  return exactPath(prefix.slice(0, prefix.lastIndexOf('/') + 1)) ?? [];
}
