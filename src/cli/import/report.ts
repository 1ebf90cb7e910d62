import type { Finding } from '../../text/findings.js';
import { didYouMean } from '../../text/phrases.js';
import type { Directive, Place } from './syntax.js';

const PERMIS_DIRECTIVES = ['PolicyIdentifier', 'PolicyIssuer', 'PolicyLocation']
  .concat('Authorisation', 'PullMode', 'ACLocation')
  .map((name) => `Permis${name}`);

/** Accounts for every directive: it is either carried over or listed. */
export class Report {
  readonly #findings = new Map<string, Finding>();
  readonly #accountedFor = new Set<Directive>();

  get findings(): Finding[] {
    return [...this.#findings.values()].sort(
      (a, b) => a.file.localeCompare(b.file) || a.line - b.line,
    );
  }

  /** Marks a directive as dealt with, and gives it back. */
  carried<T extends Directive | undefined>(directive: T): T {
    if (directive) this.#accountedFor.add(directive);
    return directive;
  }

  /** Says why a directive is not carried over as it stands. Its arguments may be secret. */
  lose(directive: Directive, code: string, message: string): void {
    this.carried(directive);
    this.warn(directive.at, code, `${directive.label} ${message}`);
  }

  warn(at: Place, code: string, message: string): void {
    const finding: Finding = { ...at, column: 1, severity: 'warning', code, message };
    this.#findings.set(JSON.stringify(finding), finding);
  }

  /** Lists all that nothing has accounted for. A run of one directive makes one entry. */
  listTheRest(directives: readonly Directive[]): void {
    const rest = directives.filter((directive) => !this.#accountedFor.has(directive));
    let repeats = 0;
    for (const [index, directive] of rest.entries()) {
      const next = rest[index + 1];
      if (next?.name === directive.name && next.at.file === directive.at.file) {
        repeats++;
        continue;
      }
      const { label, at } = rest[index - repeats] ?? directive;
      const more = repeats > 0 ? `, nor ${repeats} more up to line ${directive.at.line}` : '';
      const others = PERMIS_DIRECTIVES.filter((name) => name.toLowerCase() !== directive.name);
      const isMisspelt = /^permis/i.test(label) && others.length === PERMIS_DIRECTIVES.length;
      const hint = isMisspelt ? didYouMean(label, others) : '';
      this.warn(at, 'not-carried', `${label} is not carried over${more}${hint}`);
      repeats = 0;
    }
  }
}
