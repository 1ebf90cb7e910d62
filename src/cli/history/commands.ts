import type { Command } from 'commander';
import { repeatable, storeCommand, type SetExitCode } from '../options.js';
import type { HistoryOptions } from './inspect.js';
import type { ResetOptions } from './reset.js';

export function addHistoryCommands(program: Command, setExitCode: SetExitCode): void {
  const history = program
    .command('history')
    .description('inspect and reset counters and separations of duty');
  const command = (name: string, description: string): Command =>
    storeCommand(history, name, description)
      .option('--policy <id>', 'the name under which a policy keeps its history, as listed')
      .option('--subject <name>', 'a DN or a user name');

  withCounter(command('counters', 'list counters')).action(async (options: HistoryOptions) => {
    setExitCode(await (await import('./inspect.js')).counters(options));
  });

  withContext(command('contexts', 'list who has done what in each business context')).action(
    async (options: HistoryOptions) => {
      setExitCode(await (await import('./inspect.js')).contexts(options));
    },
  );

  withContext(withCounter(command('reset', 'forget a counter or a context, and record that')))
    .option('--all', 'reset all that matches, however much that is')
    .option('--reason <text>', 'why, for the audit trail')
    .action(async (options: ResetOptions) => {
      setExitCode(await (await import('./reset.js')).reset(options));
    });
}

function withCounter(command: Command): Command {
  return command
    .option('--counter <name>', 'as downloads, or downloads[id(S)]')
    .option('--key <value>', "a value in the counter's key (repeatable)", repeatable);
}

function withContext(command: Command): Command {
  return command
    .option('--separation <id>', 'a separation of duties')
    .option('--context <type=value>', 'an instance of a business context, as claim=7');
}
