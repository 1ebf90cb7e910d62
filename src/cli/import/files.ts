import { readdir, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, parse, resolve } from 'node:path';
import { readBoundedFile, UnreadableFileError } from '../../text/files.js';
import type { Report } from './report.js';
import { malformed, MAX_NESTING, parseDirectives, tooDeep, type Directive } from './syntax.js';

export const MAX_FILE_BYTES = 2 ** 20;
export const MAX_FILES = 2000;
const MAX_DIRECTIVES = 20_000;

const START_UP_TESTS = /^if(?:module|define|version|file|directive|section)$/;
/** These take a file's name, which is relative to ServerRoot. */
const NAMES_A_FILE = new Set(['authuserfile', 'documentroot']);

/**
 * The directives as Apache has them after start-up: files included, variables replaced, and
 * `<IfModule>` and its like dissolved. An `Include` remains only where it could not be read.
 */
export async function readApacheFiles(file: string, report: Report): Promise<Directive[]> {
  return new Reader(dirname(file), report).read(file, 0, false);
}

class Reader {
  readonly #variables = new Map<string, string>();
  #files = 0;
  #directives = 0;

  constructor(
    private root: string,
    private readonly report: Report,
  ) {}

  async read(file: string, depth: number, isConditional: boolean): Promise<Directive[]> {
    const directives = parseDirectives(await readBoundedFile(file, MAX_FILE_BYTES), file);
    return this.#expand(directives, depth, isConditional);
  }

  async #expand(
    directives: readonly Directive[],
    depth: number,
    isConditional: boolean,
  ): Promise<Directive[]> {
    const expanded: Directive[] = [];
    for (const given of directives) {
      if (depth > MAX_NESTING) throw tooDeep(given.at);
      if (++this.#directives > MAX_DIRECTIVES) {
        throw malformed(given.at, `there are more than ${MAX_DIRECTIVES} directives`);
      }
      const args = given.args.map((arg) => this.#substitute(arg, given));
      expanded.push(...(await this.#obey({ ...given, args, isConditional }, depth)));
    }
    return expanded;
  }

  async #obey(directive: Directive, depth: number): Promise<Directive[]> {
    const { name, children, isConditional = false } = directive;
    const [first = '', second] = directive.args;
    if (children && START_UP_TESTS.test(name)) {
      // A module whose directives someone wrote is taken to be loaded.
      const isCertain = name === 'ifmodule' && !first.startsWith('!');
      const message = 'is not evaluated; what it holds can close a location, but not open one';
      if (!isCertain) this.report.lose(directive, 'conditional', message);
      return this.#expand(children, depth + 1, isConditional || !isCertain);
    }
    if (name === 'macro') return [{ ...directive, children: [] }];
    if (children) {
      return [{ ...directive, children: await this.#expand(children, depth + 1, isConditional) }];
    }
    if (name === 'include' || name === 'includeoptional') return this.#include(directive, depth);
    if (NAMES_A_FILE.has(name)) return [{ ...directive, args: [this.#absolute(first)] }];
    if (name === 'serverroot') this.root = first;
    else if (name === 'define' && second !== undefined) this.#define(first, second, isConditional);
    else return [directive];
    return [];
  }

  /** A value that depends on a condition is not known, and stays as `${NAME}` where it is used. */
  #define(name: string, value: string, isConditional: boolean): void {
    if (isConditional) this.#variables.delete(name);
    else this.#variables.set(name, value);
  }

  #substitute(text: string, { at }: Directive): string {
    let length = text.length;
    return text.replace(/\$\{(\w+)\}/g, (whole, name: string) => {
      const value = this.#variables.get(name) ?? whole;
      if ((length += value.length) > 2 ** 15) throw malformed(at, 'an argument is over 32 KiB');
      return value;
    });
  }

  async #include(directive: Directive, depth: number): Promise<Directive[]> {
    const pattern = this.#resolve(directive.args[0] ?? '');
    const included: Directive[] = [];
    try {
      const files = await filesMatching(pattern);
      // Files that are absent here may be present on the server, unless their folder is here.
      const folder = dirname(pattern.replace(/[*?[].*/s, '_'));
      const isOptional = directive.name === 'includeoptional' && (await kindOf(folder));
      if (files.length === 0 && (!isOptional || pattern.includes('${'))) {
        throw new UnreadableFileError(pattern, 'there is no such file');
      }
      for (const file of files) {
        if (++this.#files > MAX_FILES) {
          throw malformed(directive.at, `more than ${MAX_FILES} files are included`);
        }
        included.push(...(await this.read(file, depth + 1, directive.isConditional ?? false)));
      }
      return included;
    } catch (error) {
      if (!(error instanceof UnreadableFileError)) throw error;
      this.report.lose(directive, error.code, error.message);
      return [...included, this.report.carried({ ...directive })];
    }
  }

  /** The configuration may be written to another folder. */
  #absolute(name: string): string {
    return name.startsWith('${') ? name : resolve(this.root, name);
  }

  #resolve(name: string): string {
    return isAbsolute(name) || name.startsWith('${') ? name : join(this.root, name);
  }
}

/** In alphabetical order. A folder stands for all that is in it. */
async function filesMatching(pattern: string): Promise<string[]> {
  const { root } = parse(pattern);
  let paths = [root];
  for (const part of pattern.slice(root.length).split(/[\\/]/)) {
    const matches = paths.map(async (folder) => {
      const names = /[*?[]/.test(part) ? (await namesIn(folder)).filter(matcherOf(part)) : [part];
      return names.map((name) => join(folder, name));
    });
    paths = (await Promise.all(matches)).flat();
  }
  return (await Promise.all(paths.map(filesAt))).flat();
}

async function filesAt(path: string): Promise<string[]> {
  const kind = await kindOf(path);
  if (kind !== 'folder') return kind ? [path] : [];
  const inside = (await namesIn(path)).map((name) => filesAt(join(path, name)));
  return (await Promise.all(inside)).flat();
}

function matcherOf(glob: string): (name: string) => boolean {
  const [first = '', ...others] = glob.split('*').map(sourceOf);
  const last = others.pop();
  // What stands between two stars takes its first match for good, so nothing backtracks.
  const middle = others.map((piece, index) => `(?=(.*?${piece}))\\${index + 1}`).join('');
  const source = last === undefined ? first : `${first}${middle}.*${last}`;
  const pattern = new RegExp(`^${glob.startsWith('.') ? '' : '(?!\\.)'}${source}$`);
  return (name) => pattern.test(name);
}

function sourceOf(piece: string): string {
  return piece.replace(/\[(!?)([\w.-]+)\]|\W/g, (token, not: string, set?: string) => {
    if (set !== undefined) return `[${not && '^'}${set}]`;
    return token === '?' ? '.' : `\\${token}`;
  });
}

async function namesIn(folder: string): Promise<string[]> {
  return (await unlessAbsent(folder, readdir(folder || '.')))?.sort() ?? [];
}

async function kindOf(path: string): Promise<'file' | 'folder' | undefined> {
  const found = await unlessAbsent(path, stat(path));
  return found && (found.isDirectory() ? 'folder' : 'file');
}

async function unlessAbsent<T>(path: string, work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw new UnreadableFileError(path, message, { cause: error });
  }
}
