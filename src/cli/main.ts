import { CommanderError } from 'commander';
import { InvalidInputError } from '../text/findings.js';
import { messageOf } from '../text/phrases.js';
import { commandLine } from './commands.js';
import { printable, SUCCESS, UNUSABLE } from './outcome.js';

/** The codes of errors whose message says all that the user needs. */
const EXPECTED = [
  'usage',
  'invalid-input',
  'invalid-name',
  'unreadable-file',
  'cannot-start',
  'cannot-issue',
  'store-unavailable',
];

/** Runs the command line, and returns the exit code. */
export async function main(argv: readonly string[]): Promise<number> {
  let exitCode = SUCCESS;
  const program = commandLine((code) => void (exitCode = code));
  // A reader such as `head` may leave early.
  process.stdout.on('error', () => undefined);
  try {
    await program.parseAsync(argv);
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? SUCCESS : UNUSABLE;
    process.stderr.write(`${printable(describe(error))}\n`);
    return UNUSABLE;
  }
}

function describe(error: unknown): string {
  if (error instanceof InvalidInputError) return error.message;
  const { code = '', stack } = error as NodeJS.ErrnoException;
  return `permis: ${EXPECTED.includes(code) ? messageOf(error) : (stack ?? messageOf(error))}`;
}
