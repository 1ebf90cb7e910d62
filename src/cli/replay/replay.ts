import { open } from 'node:fs/promises';
import { replayLog } from '../../analysis/replay/replay.js';
import { loadPlugins } from '../../config/plugins.js';
import { loadPolicy } from '../../policy/policy.js';
import { UnreadableFileError } from '../../text/files.js';
import { messageOf, quote } from '../../text/phrases.js';
import { NEGATIVE, print, printJson, SUCCESS, UsageError } from '../outcome.js';
import { withProgressBar } from './progress.js';
import { assumptionsOf, describeReplay } from './report.js';

export interface ReplayOptions {
  readonly policy: string;
  readonly old?: string;
  readonly plugin?: string[];
  readonly json?: true;
}

export async function replay(log: string, options: ReplayOptions): Promise<number> {
  const plugin = await loadPlugins(options.plugin ?? []);
  const policy = await loadPolicy(options.policy, plugin);
  const old = options.old === undefined ? undefined : await loadPolicy(options.old, plugin);

  const summary = await replayLog(bytesOf(log), policy, old).catch((error: unknown) => {
    const { code = '', syscall } = error as NodeJS.ErrnoException;
    if (syscall === undefined && !code.startsWith('Z_')) throw error;
    const cause = code === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new UnreadableFileError(log, cause, { cause: error });
  });
  const assumptions = assumptionsOf(old !== undefined);
  if (options.json) printJson({ ...summary, assumptions });
  else print(...describeReplay(summary), '', ...assumptions);

  const changed = summary.gained.requests + summary.lost.requests;
  if (changed + summary.unchanged === 0) {
    const identifier = quote((old ?? policy).model.identifier);
    const hint = summary.skipped['other-policy'] ? '; if its OID has changed, give --old' : '';
    throw new UsageError(`no request to the policy ${identifier} could be judged${hint}`);
  }
  return changed > 0 ? NEGATIVE : SUCCESS;
}

async function* bytesOf(log: string): AsyncGenerator<Buffer> {
  const file = log === '-' ? undefined : await open(log);
  const size = (await file?.stat())?.size ?? 0;
  yield* withProgressBar(file?.createReadStream() ?? process.stdin, size, process.stderr);
}
