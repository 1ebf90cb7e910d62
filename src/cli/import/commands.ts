import type { Command } from 'commander';
import type { SetExitCode } from '../options.js';
import type { ImportOptions } from './apache.js';

export function addImportCommands(program: Command, setExitCode: SetExitCode): void {
  program
    .command('import')
    .description('turn another server’s configuration into one for the gateway')
    .command('apache')
    .description('convert mod_permis directives, and list what cannot be carried over')
    .argument('<file>', 'httpd.conf, or a part of it')
    .option('--out <file>', 'write a new file in place of standard output')
    .option('--url <url>', 'the site’s address, where there is no ServerName')
    .option('--upstream <url>', 'the origin, where there is no ProxyPass')
    .option('--json', 'print the configuration and the findings as JSON')
    .action(async (file: string, options: ImportOptions) => {
      setExitCode(await (await import('./apache.js')).importApache(file, options));
    });
}
