/** A place in a file. Both numbers start at 1. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

export const START_OF_FILE: Position = { line: 1, column: 1 };

/** A fault in an input file, or a trap that it sets. */
export interface Finding extends Position {
  readonly file: string;
  readonly severity: 'error' | 'warning';
  readonly code: string;
  readonly message: string;
}

/** Ends the reading of a file that is wrong throughout. It has been reported as a finding. */
export class TooManyErrors extends Error {}

/** Collects one file's findings, so that all of them can be reported at once. */
export class Findings {
  readonly #found: Finding[] = [];
  #errorCount = 0;

  constructor(
    readonly file: string,
    private readonly maxErrors = Infinity,
  ) {}

  /** @throws TooManyErrors if this is one more than `maxErrors`. */
  error(at: Position, code: string, message: string): void {
    if (this.#errorCount++ === this.maxErrors) {
      this.#add('error', at, 'too-many-errors', `checking stopped after ${this.maxErrors} errors`);
      throw new TooManyErrors();
    }
    this.#add('error', at, code, message);
  }

  warning(at: Position, code: string, message: string): void {
    this.#add('warning', at, code, message);
  }

  get errorCount(): number {
    return this.#errorCount;
  }

  get hasErrors(): boolean {
    return this.#errorCount > 0;
  }

  inFileOrder(): Finding[] {
    return this.#found.toSorted((a, b) => a.line - b.line || a.column - b.column);
  }

  #add(severity: Finding['severity'], at: Position, code: string, message: string): void {
    const { line, column } = at;
    this.#found.push({ file: this.file, line, column, severity, code, message });
  }
}

export function isError(finding: Finding): boolean {
  return finding.severity === 'error';
}

export function formatFinding({ file, line, column, severity, message, code }: Finding): string {
  return `${file}:${line}:${column}: ${severity}: ${message} [${code}]`;
}

/** A policy or configuration that cannot be used. `findings` holds everything found in it. */
export class InvalidInputError extends Error {
  override readonly name = 'InvalidInputError';
  readonly code = 'invalid-input';

  constructor(readonly findings: readonly Finding[]) {
    super(findings.filter(isError).map(formatFinding).join('\n'));
  }
}
