import type { Command } from 'commander';
import { repeatable, type SetExitCode } from '../options.js';
import type { DecideOptions } from './decide.js';

export function addDecideCommand(program: Command, setExitCode: SetExitCode): void {
  program
    .command('decide')
    .description('make one decision, and explain it')
    .option('--policy <file>', 'the policy to ask')
    .option('--config <file>', 'ask as this configuration would, validating credentials')
    .requiredOption('--action <name>', 'an HTTP method, or another action of the policy')
    .requiredOption('--target <url-or-dn>', 'what is acted on')
    .option('--subject <dn-or-user>', 'who is asking')
    .option('--role <TYPE=VALUE>', 'a role, taken as valid (repeatable)', repeatable)
    .option(
      '--header <"Name: value">',
      'a header from the SP, with --config (repeatable)',
      repeatable,
    )
    .option('--ac <file>', 'an attribute certificate, with --config (repeatable)', repeatable)
    .option('--arg <name=value>', 'an argument of the action (repeatable)', repeatable)
    .option('--env <name=value>', 'an environment value (repeatable)', repeatable)
    .option(
      '--counter <name=value>',
      'what a counter holds, with --policy (repeatable)',
      repeatable,
    )
    .option('--object-class <name>', 'an object class of a DN target (repeatable)', repeatable)
    .option('--recursive', 'with --policy, judge all below the target too, as for a folder')
    .option('--at <time>', 'when, as 2027-01-31T09:00:00Z; by default, now')
    .option('--plugin <file>', 'a module of operators, with --policy (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (options: DecideOptions) => {
      setExitCode(await (await import('./decide.js')).decide(options));
    });
}
