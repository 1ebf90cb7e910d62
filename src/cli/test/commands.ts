import { InvalidArgumentError, type Command } from 'commander';
import { repeatable } from '../ac/options.js';
import type { ReplayOptions } from '../replay/replay.js';
import type { TestOptions } from './run.js';

export function addTestCommands(program: Command, run: (exitCode: number) => void): void {
  program
    .command('test')
    .description('run policy tests')
    .argument('<path...>', 'test files, or folders to search for *.test.yaml')
    .option('--min-coverage <percent>', "fail if fewer of a policy's rules ever grant", percent)
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('--json', 'print JSON')
    .action(async (paths: string[], options: TestOptions) => {
      run(await (await import('./run.js')).test(paths, options));
    });

  program
    .command('replay')
    .description('say whose logged requests another policy would decide differently')
    .argument('<log>', 'a decision log, plain or gzipped; - is standard input')
    .requiredOption('--policy <file>', 'the new policy')
    .option('--old <file>', 'the policy that made the log, so that changes of hierarchy are seen')
    .option('--plugin <file>', 'a module of operators that a policy uses (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (log: string, options: ReplayOptions) => {
      run(await (await import('../replay/replay.js')).replay(log, options));
    });
}

function percent(text: string): number {
  const value = Number(/^(\d+(?:\.\d+)?)%?$/.exec(text)?.[1]);
  if (value <= 100) return value;
  throw new InvalidArgumentError('Expected a number from 0 to 100.');
}
