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

/** Collects one file's findings, so that all of them can be reported at once. */
export class Findings {
  readonly #found: Finding[] = [];
  #errorCount = 0;

  constructor(readonly file: string) {}

  error(at: Position, code: string, message: string): void {
    this.#errorCount++;
    this.#add('error', at, code, message);
  }

  warning(at: Position, code: string, message: string): void {
    this.#add('warning', at, code, message);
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
