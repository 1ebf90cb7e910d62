export const SUCCESS = 0;
/** A finding, or a denial. */
export const NEGATIVE = 1;
/** A call or an input that cannot be used. */
export const UNUSABLE = 2;

export class UsageError extends Error {
  override readonly name = 'UsageError';
  readonly code = 'usage';
}

/** Control characters from a file or a credential must not reach the terminal as commands. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (control) => encodeURIComponent(control));
}

export function print(...lines: readonly string[]): void {
  process.stdout.write(`${printable(lines.join('\n'))}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
