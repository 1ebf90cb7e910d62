import { isInFolder } from '../../names/path.js';
import type { Report } from './report.js';
import { formatPath, isOfFiles, type Path, type Section } from './sections.js';
import { firstWord, flatten, lastOf, type Directive } from './syntax.js';

/** The `Require` lines that let everybody in. The last is mod_shib's optional login. */
const OPEN_TO_ALL = /^(?:all granted|shibboleth)$/;

/** Apache keeps these in force below a section, whatever `Require` lines say there. */
const RESTRICTS: ReadonlyMap<string, RegExp> = new Map([
  ['deny', /^/],
  ['allow', /^(?!from all$)/],
  ['sslrequire', /^/],
  ['sslverifyclient', /^require$/],
  ['shibrequiresession', /^on$/],
  ['shibrequestsetting', /^requiresession(?:with | (?:1|true|on)$)/],
  ['shibrequiresessionwith', /^/],
  ['shibaccesscontrol', /^/],
  ['rewriterule', /[[,](?:f|forbidden|r=40[13])[\],]/],
]);

const wordsOf = ({ args }: Directive): string => args.join(' ').toLowerCase();

export function isPermis({ name }: Directive): boolean {
  return name === 'permisauthorisation' || name === 'permisauthorization';
}

/** An `Include` that could not be read, or a macro, could hold anything. */
function isOpaque({ name }: Directive): boolean {
  return name === 'include' || name === 'includeoptional' || name === 'use';
}

/** Whether it may keep anybody out. A misspelt directive of mod_permis is taken to mean that. */
function restricts(directive: Directive): boolean {
  const { name } = directive;
  if (name === 'require') return !OPEN_TO_ALL.test(wordsOf(directive));
  if (name.startsWith('permis')) return !/^permis(?:policy|pullmode$|aclocation$)/.test(name);
  return isOpaque(directive) || (RESTRICTS.get(name)?.test(wordsOf(directive)) ?? false);
}

function restrictionsIn(directives: readonly Directive[]): Directive[] {
  const all = flatten(directives);
  const order = lastOf(all, 'order');
  const isShut = order && firstWord(order) !== 'deny,allow' && !lastOf(all, 'allow');
  return [...all.filter(restricts), ...(isShut ? [order] : [])];
}

/** Decides which paths of one server must stay behind the policy. In doubt, a path does. */
export class Access {
  readonly #exact: readonly Section[];
  /** Folders that are closed whole, because only some unknown part of each was. */
  readonly closed: Path[] = [];

  constructor(
    server: readonly Directive[],
    sections: readonly Section[],
    private readonly report: Report,
  ) {
    this.#exact = sections.filter(({ isExact }) => isExact);
    for (const directive of restrictionsIn(server)) this.#close(directive, []);
    for (const section of sections) {
      if (!section.isExact) this.#approximate(section);
      for (const directive of flatten(section.directive.children ?? [])) this.#note(directive);
    }
  }

  /** What is in force at a path. Apache merges sections in their order, not by their length. */
  directivesAt(path: Path): Directive[] {
    return this.#sectionsAt(path).flatMap(({ children = [] }) => children);
  }

  isProtected(path: Path): boolean {
    let inForce: Directive[] = [];
    for (const section of this.#sectionsAt(path)) {
      const {
        children = [],
        args: [written = ''],
      } = section;
      const replaces =
        children.some(({ name, isConditional }) => name === 'require' && !isConditional) &&
        firstWord(lastOf(children, 'authmerging')) !== 'and';
      const wasClosed = inForce.length > 0;
      if (replaces) inForce = inForce.filter(({ name }) => name !== 'require');
      inForce.push(...restrictionsIn(children));
      if (wasClosed && inForce.length === 0 && /.\/$/.test(written)) {
        this.report.lose(section, 'widened', 'now also opens its path without the final slash');
      }
    }
    for (const directive of inForce) this.#explain(directive);
    return inForce.length > 0 || this.closed.some((folder) => isInFolder(path, folder));
  }

  #sectionsAt(path: Path): Directive[] {
    return this.#exact
      .filter((section) => isInFolder(path, section.path ?? []))
      .map(({ directive }) => this.report.carried(directive));
  }

  #explain(directive: Directive): void {
    if (!isPermis(directive)) {
      const message = 'is not carried over; the policy alone now decides who is let in here';
      this.report.lose(directive, 'restriction-lost', message);
    } else if (firstWord(directive) === 'off') {
      const message = 'counts wherever it is present; write "authorisation: off" to open this';
      this.report.lose(directive, 'kept-closed', message);
    } else {
      this.report.carried(directive);
    }
  }

  #approximate({ directive, path }: Section): void {
    const restrictions = restrictionsIn(directive.children ?? []);
    // Every stock configuration shuts "/" and ".ht*" so, and the origin goes on doing it.
    const isHousekeeping = (each: Directive): boolean =>
      /^(?:require all denied|deny from all|order .*)$/.test(`${each.name} ${wordsOf(each)}`);
    if (restrictions.length === 0) return;
    for (const each of restrictions) this.report.carried(each);
    if (isOfFiles(directive) && !path?.length && restrictions.every(isHousekeeping)) {
      const message = 'refuses files, which the gateway does not see; keep it in the origin';
      this.report.lose(directive, 'keep-in-origin', message);
    } else {
      this.#close(directive, path ?? []);
    }
  }

  #close(directive: Directive, folder: Path): void {
    this.closed.push(folder);
    const message = `may restrict access in a way that a location cannot, so all of ${formatPath(folder)} is put under the policy`;
    this.report.lose(directive, 'closed-instead', message);
  }

  #note(directive: Directive): void {
    if (directive.name === 'require' && !restricts(directive)) this.report.carried(directive);
    if (/^allowoverride/.test(directive.name) && firstWord(directive) !== 'none') {
      const message = 'allows .htaccess files, which were not read; what they protect may be open';
      this.report.lose(directive, 'htaccess-unread', message);
    }
  }
}
