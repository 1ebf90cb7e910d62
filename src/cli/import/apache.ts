import { writeFile } from 'node:fs/promises';
import { attempt, NameError } from '../../names/errors.js';
import { formatFinding } from '../../text/findings.js';
import { codeOf, messageOf, quote } from '../../text/phrases.js';
import { print, printable, printJson, SUCCESS, UsageError } from '../outcome.js';
import { convert } from './convert.js';
import { readApacheFiles } from './files.js';
import { originOf } from './proxying.js';
import { render } from './render.js';
import { Report } from './report.js';

export interface ImportOptions {
  readonly out?: string;
  readonly url?: string;
  readonly upstream?: string;
  readonly json?: true;
}

export async function importApache(file: string, options: ImportOptions): Promise<number> {
  const url = originOption('--url', options.url);
  const upstream = originOption('--upstream', options.upstream);
  const report = new Report();
  const config = convert(await readApacheFiles(file, report), { url, upstream }, report);
  const { findings } = report;
  if (!options.json || !config) {
    process.stderr.write(findings.map((each) => `${printable(formatFinding(each))}\n`).join(''));
  }
  if (!config) throw new UsageError(`${file} has no PermisAuthorisation, so nothing was imported`);

  const yaml = render(config);
  if (options.out !== undefined) await writeNew(options.out, yaml);
  if (options.json) printJson({ config, findings });
  else if (options.out === undefined) process.stdout.write(yaml);
  else print(`Wrote ${options.out}`);
  return SUCCESS;
}

function originOption(flag: string, given: string | undefined): string | undefined {
  const parsed = given === undefined ? undefined : attempt(originOf, given);
  if (parsed instanceof NameError || parsed?.segments.length) {
    throw new UsageError(`${flag} takes a scheme, host and port alone, not ${quote(given ?? '')}`);
  }
  return parsed?.origin;
}

async function writeNew(file: string, text: string): Promise<void> {
  try {
    await writeFile(file, text, { flag: 'wx' });
  } catch (error) {
    const exists = codeOf(error) === 'EEXIST';
    const cause = exists ? 'it already exists' : messageOf(error);
    throw new UsageError(`cannot write ${file}: ${cause}`, { cause: error });
  }
}
