import { InvalidArgumentError, type Command } from 'commander';
import type { SetExitCode } from '../options.js';
import type { TestOptions } from './run.js';

export function addTestCommand(program: Command, setExitCode: SetExitCode): void {
  program
    .command('test')
    .description('run policy tests')
    .argument('<path...>', 'test files, or folders to search for *.test.yaml')
    .option('--min-coverage <percent>', "fail if fewer of a policy's rules ever grant", percent)
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('--json', 'print JSON')
    .action(async (paths: string[], options: TestOptions) => {
      setExitCode(await (await import('./run.js')).test(paths, options));
    });
}

function percent(text: string): number {
  const value = Number(/^(\d+(?:\.\d+)?)%?$/.exec(text)?.[1]);
  if (value <= 100) return value;
  throw new InvalidArgumentError('Expected a number from 0 to 100.');
}
