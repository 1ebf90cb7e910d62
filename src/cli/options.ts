import type { Command } from 'commander';

export type SetExitCode = (code: number) => void;

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** A command that works on a gateway's store. */
export function storeCommand(parent: Command, name: string, description: string): Command {
  return parent
    .command(name)
    .description(description)
    .option('--config <file>', 'the configuration that names the store', 'gateway.config.yaml')
    .option('--json', 'print JSON, one object to a line');
}
