import type { Command } from 'commander';

/** No option takes a password itself, since other users of a machine can read arguments. */
export interface PasswordSource {
  readonly flag: string;
  readonly variable: string;
}

export const KEY_PASSWORD: PasswordSource = {
  flag: '--password-file',
  variable: 'PERMIS_KEY_PASSWORD',
};
export const LOGIN_PASSWORD: PasswordSource = {
  flag: '--login-password-file',
  variable: 'PERMIS_LOGIN_PASSWORD',
};

export interface SignerOptions {
  readonly key?: string;
  readonly certificate?: string;
  readonly passwordFile?: string;
  readonly pss?: true;
}

export interface OutputOptions {
  readonly out?: string;
  readonly publish?: string;
  readonly pem?: true;
  readonly force?: true;
  readonly json?: true;
}

export interface LocationOptions {
  readonly login?: string;
  readonly loginPasswordFile?: string;
  readonly startTls?: true;
  readonly ca?: string;
}

export function withSigner(command: Command): Command {
  return command
    .option('--key <file>', "the issuer's private key, as PEM or PKCS#12")
    .option('--certificate <file>', "the issuer's certificate, unless it is in the key's file")
    .option(
      `${KEY_PASSWORD.flag} <file>`,
      `the key's password; else $${KEY_PASSWORD.variable}, or a prompt`,
    )
    .option('--pss', 'sign with RSASSA-PSS, if the key is RSA');
}

export function withOutput(command: Command): Command {
  return command
    .option('--out <file>', 'write it here')
    .option('--publish <location>', 'add it to an LDAP directory, a WebDAV server or a folder')
    .option('--pem', 'write --out as PEM, not DER')
    .option('--force', 'replace --out if it exists');
}

export function withLocationAccess(command: Command): Command {
  return command
    .option('--login <dn-or-user>', 'who to be at an LDAP or WebDAV location')
    .option(
      `${LOGIN_PASSWORD.flag} <file>`,
      `its password; else $${LOGIN_PASSWORD.variable}, or a prompt`,
    )
    .option('--start-tls', 'use StartTLS with an ldap:// location')
    .option('--ca <file>', "the CA of the location's TLS certificate");
}
