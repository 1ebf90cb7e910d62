import { Command } from 'commander';
import { addAcCommands } from './ac/commands.js';
import { addAnalysisCommands } from './analysis/commands.js';
import { addAuditCommands } from './audit/commands.js';
import { addDecideCommand } from './decide/commands.js';
import { addHistoryCommands } from './history/commands.js';
import { addImportCommands } from './import/commands.js';
import { repeatable, type SetExitCode } from './options.js';
import { packageVersion } from './package.js';
import { addPolicyCommands } from './policy/commands.js';
import { addProtectionCommands } from './protection/commands.js';
import { addReplayCommand } from './replay/commands.js';
import { addTestCommand } from './test/commands.js';

/** Every command. The code of each is imported only when it runs. */
export function commandLine(setExitCode: SetExitCode): Command {
  const program = new Command('permis')
    .description('A reverse proxy that lets a request through only when a PERMIS policy permits it')
    .version(packageVersion())
    .showHelpAfterError('(add --help for usage)')
    .exitOverride();

  program
    .command('serve')
    .description('run the gateway')
    .option('--config <file>', 'the configuration', 'gateway.config.yaml')
    .action(async (options: { config: string }) => {
      setExitCode(await (await import('./serve.js')).serve(options));
    });

  program
    .command('demo')
    .description('run the gateway in front of a sample site, and print what to try')
    .option('--port <port>', 'the port on 127.0.0.1; 8080 if it is free')
    .action(async (options: { port?: string }) => {
      setExitCode(await (await import('./demo/demo.js')).demo(options));
    });

  program
    .command('init')
    .description('write a starting configuration and policy')
    .argument('[dir]', 'the folder to write them in', '.')
    .action(async (folder: string) => {
      setExitCode(await (await import('./init.js')).init(folder));
    });

  program
    .command('check')
    .description('report the errors and traps in policies, configurations and test files')
    .argument('<file...>')
    .option('--plugin <file>', 'a module of operators that a policy uses (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (files: string[], options: { plugin?: string[]; json?: true }) => {
      setExitCode(await (await import('./check.js')).check(files, options));
    });

  addDecideCommand(program, setExitCode);
  addTestCommand(program, setExitCode);
  addReplayCommand(program, setExitCode);
  addAnalysisCommands(program, setExitCode);
  addAcCommands(program, setExitCode);
  addPolicyCommands(program, setExitCode);
  addAuditCommands(program, setExitCode);
  addHistoryCommands(program, setExitCode);
  addProtectionCommands(program, setExitCode);
  addImportCommands(program, setExitCode);
  return program;
}
