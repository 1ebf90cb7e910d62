import type { Command } from 'commander';
import type { SetExitCode } from '../options.js';
import type { ProtectionOptions } from './protection.js';

export function addProtectionCommands(program: Command, setExitCode: SetExitCode): void {
  const protection = program.command('protection').description('see and lift self-protection');
  const command = (name: string, description: string): Command =>
    protection
      .command(name)
      .description(description)
      .option('--config <file>', 'the configuration', 'gateway.config.yaml')
      .option('--json', 'print JSON');

  command('status', 'show the alert and the reduced users; exit 1 if there are any').action(
    async (options: ProtectionOptions) => {
      setExitCode(await (await import('./protection.js')).status(options));
    },
  );

  command('lift', 'end the alert on every node; exit 1 if there is nothing to lift')
    .option('--subject <name-or-dn>', 'restore this user’s rights instead')
    .action(async (options: ProtectionOptions) => {
      setExitCode(await (await import('./protection.js')).lift(options));
    });
}
