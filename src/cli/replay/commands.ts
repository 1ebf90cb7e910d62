import type { Command } from 'commander';
import { repeatable, type SetExitCode } from '../options.js';
import type { ReplayOptions } from './replay.js';

export function addReplayCommand(program: Command, setExitCode: SetExitCode): void {
  program
    .command('replay')
    .description('say whose logged requests another policy would decide differently')
    .argument('<log>', 'a decision log, plain or gzipped; - is standard input')
    .requiredOption('--policy <file>', 'the new policy')
    .option('--old <file>', 'the policy that made the log, so that changes of hierarchy are seen')
    .option('--plugin <file>', 'a module of operators that a policy uses (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (log: string, options: ReplayOptions) => {
      setExitCode(await (await import('./replay.js')).replay(log, options));
    });
}
