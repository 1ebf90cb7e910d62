import { decodeText } from '../../text/decode.js';
import { readBoundedFile } from '../../text/files.js';
import { UsageError } from '../outcome.js';
import type { PasswordSource } from './options.js';

const MAX_PASSWORD_BYTES = 4096;

/** From the file's first line, else the environment, else a prompt. */
export async function passwordFor(
  what: string,
  file: string | undefined,
  { flag, variable }: PasswordSource,
): Promise<string> {
  if (file !== undefined) {
    return decodeText(await readBoundedFile(file, MAX_PASSWORD_BYTES)).replace(/\n.*/s, '');
  }
  const given = process.env[variable];
  if (given !== undefined) return given;
  if (!process.stdin.isTTY)
    throw new UsageError(`${what} needs a password: give ${flag}, or set ${variable}`);
  const { default: prompt } = await import('@inquirer/password');
  try {
    return await prompt({ message: `Password for ${what}:` }, { output: process.stderr });
  } catch (error) {
    throw new UsageError('no password was given', { cause: error });
  }
}
