import { Command, CommanderError } from 'commander';
import { InvalidInputError } from '../text/findings.js';
import { messageOf } from '../text/phrases.js';
import { addAcCommands } from './ac/commands.js';
import { addAuditCommands } from './audit/commands.js';
import type { DecideOptions } from './decide/decide.js';
import { addHistoryCommands } from './history/commands.js';
import { addImportCommands } from './import/commands.js';
import { printable, SUCCESS, UNUSABLE } from './outcome.js';
import { packageVersion } from './package.js';
import { addPolicyCommands } from './policy/commands.js';
import { addQueryCommands } from './analysis/commands.js';
import { addTestCommands } from './test/commands.js';
import { addProtectionCommands } from './protection/commands.js';

/** The codes of errors whose message says all that the user needs. */
const EXPECTED = [
  'usage',
  'invalid-input',
  'invalid-name',
  'unreadable-file',
  'cannot-start',
  'cannot-issue',
  'store-unavailable',
];

const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Every command. The code of each is imported only when it runs. */
export function commandLine(setExitCode: (code: number) => void): Command {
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
    .option('--object-class <name>', 'an object class of a DN target (repeatable)', repeatable)
    .option('--recursive', 'with --policy, judge all below the target too, as for a folder')
    .option('--at <time>', 'when, as 2027-01-31T09:00:00Z; by default, now')
    .option('--plugin <file>', 'a module of operators, with --policy (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (options: DecideOptions) => {
      setExitCode(await (await import('./decide/decide.js')).decide(options));
    });

  addTestCommands(program, setExitCode);
  addQueryCommands(program, setExitCode);
  addAcCommands(program, setExitCode);
  addPolicyCommands(program, setExitCode);
  addAuditCommands(program, setExitCode);
  addHistoryCommands(program, setExitCode);
  addProtectionCommands(program, setExitCode);
  addImportCommands(program, setExitCode);
  return program;
}

/** Runs the command line, and returns the exit code. */
export async function main(argv: readonly string[]): Promise<number> {
  let exitCode = SUCCESS;
  const program = commandLine((code) => void (exitCode = code));
  // A reader such as `head` may leave early.
  process.stdout.on('error', () => undefined);
  try {
    await program.parseAsync(argv);
    return exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? SUCCESS : UNUSABLE;
    process.stderr.write(`${printable(describe(error))}\n`);
    return UNUSABLE;
  }
}

function describe(error: unknown): string {
  if (error instanceof InvalidInputError) return error.message;
  const { code = '', stack } = error as NodeJS.ErrnoException;
  return `permis: ${EXPECTED.includes(code) ? messageOf(error) : (stack ?? messageOf(error))}`;
}
