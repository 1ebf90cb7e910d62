import type { Command } from 'commander';
import { storeCommand, type SetExitCode } from '../options.js';
import type { SearchOptions } from './search.js';
import type { VerifyOptions } from './verify.js';

export function addAuditCommands(program: Command, setExitCode: SetExitCode): void {
  const audit = program.command('audit').description('search and verify the audit trail');

  storeCommand(audit, 'search', 'list records, the oldest first')
    .option('--subject <name>', 'the DN, or the user name of someone who has none')
    .option('--request-id <id>', 'as in X-Request-Id and the decision log')
    .option('--kind <kind>', 'such as decision, obligation, undone, reset or retention')
    .option('--target <url-or-dn>', 'this target, or a URL below it')
    .option('--since <time>', 'from then on, as 2027-01-31 or 2027-01-31T09:00:00Z; by default UTC')
    .option('--until <time>', 'before then')
    .option('--limit <count>', 'stop after so many')
    .option('--newest-first', 'start from the end')
    .action(async (options: SearchOptions) => {
      setExitCode(await (await import('./search.js')).search(options));
    });

  storeCommand(audit, 'verify', 'check that no record was changed, removed or added')
    .option('--expect <head>', 'a head printed earlier, which the trail must still pass through')
    .action(async (options: VerifyOptions) => {
      setExitCode(await (await import('./verify.js')).verify(options));
    });
}
