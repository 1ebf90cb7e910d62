import { UnreadableFileError } from '../../text/files.js';
import { print, printable, printJson, SUCCESS, UNUSABLE } from '../outcome.js';
import { linesOf, summariseAttributeCertificate, summariseCertificate } from './describe.js';
import { summariseList, type Summary } from './describe.js';
import { readSignedFile } from './files.js';
import { loadRoleTypes, type RoleTypeOptions } from './role-types.js';

export interface ShowOptions extends RoleTypeOptions {
  readonly json?: true;
}

/** A file that cannot be read does not hide the others. */
export async function show(files: readonly string[], options: ShowOptions): Promise<number> {
  const types = await loadRoleTypes(options);
  const shown: (Summary & { file: string })[] = [];
  let exitCode = SUCCESS;
  for (const file of files) {
    try {
      const { attributeCertificates, certificates, revocationLists } = await readSignedFile(file);
      const summaries = [
        ...attributeCertificates.map((each) => summariseAttributeCertificate(each, types)),
        ...certificates.map(summariseCertificate),
        ...revocationLists.map(summariseList),
      ];
      if (summaries.length === 0) throw new UnreadableFileError(file, 'it holds only a key');
      for (const summary of summaries) {
        shown.push({ file, ...summary });
        if (!options.json) print(`${file}: ${summary.kind}`, ...linesOf(summary));
      }
    } catch (error) {
      if (!(error instanceof UnreadableFileError)) throw error;
      process.stderr.write(`permis: ${printable(error.message)}\n`);
      exitCode = UNUSABLE;
    }
  }
  if (options.json) printJson(shown);
  return exitCode;
}
