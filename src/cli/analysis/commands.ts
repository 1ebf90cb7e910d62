import type { Command } from 'commander';
import { repeatable, type SetExitCode } from '../options.js';
import type { DiffOptions } from './diff.js';
import type { WhatCanOptions } from './what-can.js';
import type { WhoCanOptions } from './who-can.js';

export function addAnalysisCommands(program: Command, setExitCode: SetExitCode): void {
  program
    .command('diff')
    .description('say who gains and who loses what, from one policy to another')
    .argument('<old>')
    .argument('<new>')
    .option('--combined', 'the policy is one of several decision points')
    .option('--plugin <file>', 'a module of operators that they use (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (before: string, after: string, options: DiffOptions) => {
      setExitCode(await (await import('./diff.js')).diff(before, after, options));
    });

  withPolicy(program.command('who-can'))
    .description('list the roles that may do something, and who can give them')
    .argument('<action>', 'an HTTP method, or another action of the policy')
    .argument('<target>', 'a URL or DN')
    .option('--object-class <name>', 'an object class of a DN target (repeatable)', repeatable)
    .action(async (action: string, target: string, options: WhoCanOptions) => {
      setExitCode(await (await import('./who-can.js')).whoCan(action, target, options));
    });

  withPolicy(program.command('what-can'))
    .description('list what some roles may do, or the public')
    .option('--role <TYPE=VALUE>', 'a role, taken as valid (repeatable)', repeatable)
    .action(async (options: WhatCanOptions) => {
      setExitCode(await (await import('./what-can.js')).whatCan(options));
    });
}

function withPolicy(command: Command): Command {
  return command
    .option('--policy <file>', 'the policy to ask')
    .option('--config <file>', "ask this configuration's policies; by default, gateway.config.yaml")
    .option('--plugin <file>', 'a module of operators, with --policy (repeatable)', repeatable)
    .option('--json', 'print JSON');
}
