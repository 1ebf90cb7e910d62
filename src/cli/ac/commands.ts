import { Option, type Command } from 'commander';
import { repeatable, type SetExitCode } from '../options.js';
import type { IssueOptions } from './issue.js';
import type { ListOptions } from './list.js';
import { withLocationAccess, withOutput, withSigner } from './options.js';
import type { RenewOptions } from './renew-list.js';
import type { RevokeOptions } from './revoke.js';
import type { ShowOptions } from './show.js';
import type { VerifyFlags } from './verify.js';

const PLUGIN_HELP = 'a module of operators that the policy uses (repeatable)';

export function addAcCommands(program: Command, setExitCode: SetExitCode): void {
  const ac = program.command('ac').description('issue, inspect and revoke attribute certificates');
  addIssue(ac, setExitCode);
  addReaders(ac, setExitCode);
  addVerify(ac, setExitCode);
  addRevocation(ac, setExitCode);
}

function addIssue(ac: Command, setExitCode: SetExitCode): void {
  const issue = withSigner(ac.command('issue').description('sign a certificate that gives roles'))
    .option('--holder <dn>', 'who gets the roles')
    .addOption(
      new Option('--holder-certificate <file>', 'the holder, by public-key certificate').conflicts(
        'holder',
      ),
    )
    .option('--role <TYPE=VALUE>', 'such as permisRole=Staff (repeatable)', repeatable)
    .option('--policy <file>', 'a policy that declares the role types and their values')
    .option('--plugin <file>', PLUGIN_HELP, repeatable)
    .option('--not-before <time>', 'when it begins; by default, now')
    .option('--not-after <time>', 'when it ends, as 2027-06-30T17:00:00Z or 90d')
    .option('--delegate <steps>', 'how many steps of delegation may follow, or "unlimited"')
    .option('--no-assertion', 'the holder may delegate the roles, but not use them')
    .option('--delegate-within <dn>', 'delegates must be in this subtree (repeatable)', repeatable)
    .option('--delegate-except <dn>', 'and must not be in this one (repeatable)', repeatable)
    .option('--target <host-or-url>', 'the only site that may accept it (repeatable)', repeatable)
    .addOption(
      new Option('--csv <file>', 'one certificate for each row; --out is then a folder').conflicts([
        'holder',
        'holderCertificate',
      ]),
    )
    .addOption(
      new Option('--date-order <order>', 'how to read 01/02/2027').choices(['dmy', 'mdy']),
    );
  withLocationAccess(withOutput(issue))
    .option('--json', 'print JSON')
    .action(async (options: IssueOptions) =>
      setExitCode(await (await import('./issue.js')).issue(options)),
    );
}

function addReaders(ac: Command, setExitCode: SetExitCode): void {
  ac.command('show')
    .description('print what certificates and revocation lists say, without verifying them')
    .argument('<file...>')
    .option('--policy <file>', 'a policy that names the role types')
    .option('--plugin <file>', PLUGIN_HELP, repeatable)
    .option('--json', 'print JSON')
    .action(async (files: string[], options: ShowOptions) => {
      setExitCode(await (await import('./show.js')).show(files, options));
    });

  withLocationAccess(ac.command('list'))
    .description('list the certificates in an LDAP directory, a WebDAV server or a folder')
    .argument('<location>')
    .option('--holder <dn>', "only this holder's")
    .option('--policy <file>', 'a policy that names the role types')
    .option('--plugin <file>', PLUGIN_HELP, repeatable)
    .option('--json', 'print JSON')
    .action(async (location: string, options: ListOptions) => {
      setExitCode(await (await import('./list.js')).list(location, options));
    });
}

function addVerify(ac: Command, setExitCode: SetExitCode): void {
  ac.command('verify')
    .description('draw the chain of each certificate, and say which link fails and why')
    .argument('<file...>', 'the certificates; each may rest on the others')
    .option('--config <file>', 'verify as this configuration would; by default gateway.config.yaml')
    .option('--policy <file>', 'the policy that says whom to trust')
    .option('--trust-anchor <path>', 'a trusted CA, in place of --config (repeatable)', repeatable)
    .option('--certificates <path>', "issuers' public-key certificates (repeatable)", repeatable)
    .option('--revocation-list <path>', 'revocation lists (repeatable)', repeatable)
    .option('--at <time>', 'when, as 2027-01-31T09:00:00Z; by default, now')
    .option('--json', 'print JSON')
    .action(async (files: string[], options: VerifyFlags) => {
      setExitCode(await (await import('./verify.js')).verify(files, options));
    });
}

function addRevocation(ac: Command, setExitCode: SetExitCode): void {
  const revoke = ac
    .command('revoke')
    .description(
      "delete certificates from a location, or add them to their issuer's revocation list",
    )
    .argument('[file...]', 'the certificates')
    .option('--serial <hex>', 'a certificate, by its serial (repeatable)', repeatable)
    .option('--from <location>', 'delete them from here')
    .option('--holder <dn>', "look for --serial only in this holder's entry");
  withRevocationList(revoke).action(async (files: string[], options: RevokeOptions) => {
    setExitCode(await (await import('./revoke.js')).revoke(files, options));
  });

  withRevocationList(ac.command('renew-list'))
    .description('sign a revocation list again before it goes stale, or start an empty one')
    .option('--create', 'start an empty list if there is none')
    .action(async (options: RenewOptions) => {
      setExitCode(await (await import('./renew-list.js')).renewList(options));
    });
}

function withRevocationList(command: Command): Command {
  command
    .option('--revocation-list <file>', "the issuer's list, in a file")
    .option('--publish <location>', "the issuer's list, in a directory, WebDAV server or folder")
    .option(
      '--next-update <time>',
      'when the list goes stale; by default it lasts as the last did, or 30d',
    )
    .option('--force', 'carry over a list that this key did not sign, after a change of key');
  return withLocationAccess(withSigner(command)).option('--json', 'print JSON');
}
