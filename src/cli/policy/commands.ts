import type { Command } from 'commander';
import { withLocationAccess, withOutput, withSigner } from '../ac/options.js';
import { repeatable, type SetExitCode } from '../options.js';
import type { PublishOptions } from './publish.js';
import type { SignOptions } from './sign.js';

export function addPolicyCommands(program: Command, setExitCode: SetExitCode): void {
  const policy = program.command('policy').description('sign and publish policies');

  const sign = policy
    .command('sign')
    .description('check a policy, and sign it into a certificate')
    .argument('<file>', "the policy's XML");
  withLocationAccess(withOutput(withSigner(sign)))
    .option('--not-before <time>', 'when it begins; by default, now')
    .option('--not-after <time>', "when it ends; by default, with the signer's certificate")
    .option('--plugin <file>', 'a module of operators that it uses (repeatable)', repeatable)
    .option('--json', 'print JSON')
    .action(async (file: string, options: SignOptions) => {
      setExitCode(await (await import('./sign.js')).sign(file, options));
    });

  withLocationAccess(policy.command('publish'))
    .description('put a signed policy in place of its earlier version')
    .argument('<file>', 'the signed policy')
    .argument('<location>', 'an LDAP directory, a WebDAV server or a folder')
    .option('--force', 'replace a later version too')
    .option('--json', 'print JSON')
    .action(async (file: string, location: string, options: PublishOptions) => {
      setExitCode(await (await import('./publish.js')).publish(file, location, options));
    });
}
