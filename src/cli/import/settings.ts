import { isDeepStrictEqual } from 'node:util';
import { parseLdapUrl } from '../../ldap/server.js';
import { attempt, NameError } from '../../names/errors.js';
import { quote } from '../../text/phrases.js';
import type { Report } from './report.js';
import { firstWord, lastOf, valueOf, type Directive, type Place } from './syntax.js';

export const PLACEHOLDER_POLICY = 'policy.xml';

export interface GuardSettings {
  readonly policy: string | Record<'location' | 'issuer' | 'identifier', string>;
  readonly authType?: 'shibboleth' | 'ldap' | 'htpasswd';
  readonly htpasswd?: string;
  readonly pullMode?: true;
}

type Login = Omit<GuardSettings, 'policy' | 'pullMode'>;

/** Reads the settings of protected locations, and gathers those that the gateway has only once. */
export class Settings {
  ldap: Record<string, string | boolean | undefined> | undefined;

  constructor(private readonly report: Report) {}

  /** `inForce` is all that applies to the location, the nearest last. */
  of(inForce: readonly Directive[], at: Place): GuardSettings {
    const pullMode = this.#take(inForce, 'permispullmode');
    return {
      ...this.#login(inForce),
      ...(pullMode && firstWord(pullMode) !== 'off' && { pullMode: true }),
      policy: this.#policy(inForce, at),
    };
  }

  #take(inForce: readonly Directive[], name: string): Directive | undefined {
    return this.report.carried(lastOf(inForce, name));
  }

  #policy(inForce: readonly Directive[], at: Place): GuardSettings['policy'] {
    const parts = ['Location', 'Issuer', 'Identifier'];
    const values = parts.map((part) => {
      const directive = this.#take(inForce, `permispolicy${part.toLowerCase()}`);
      return directive && valueOf(directive);
    });
    const [location, issuer, identifier] = values;
    if (location && issuer && identifier) return { location, issuer, identifier };
    const missing = parts.filter((_, index) => !values[index]).map((part) => `PermisPolicy${part}`);
    const message = `${missing.join(', ')} is not set here, so ${PLACEHOLDER_POLICY} stands in for the policy`;
    this.report.warn(at, 'fill-in', message);
    return PLACEHOLDER_POLICY;
  }

  #login(inForce: readonly Directive[]): Login {
    const type = this.#take(inForce, 'authtype');
    if (!type || firstWord(type) === 'none') return {};
    if (firstWord(type) === 'shibboleth') return { authType: 'shibboleth' };
    const login = firstWord(type) === 'basic' && this.#basicLogin(inForce);
    if (login) return login;
    const message = `${quote(type.args.join(' '))} cannot be carried over as it is set up here; choose an authType`;
    this.report.lose(type, 'login-lost', message);
    return {};
  }

  #basicLogin(inForce: readonly Directive[]): Login | undefined {
    const providers = this.#take(inForce, 'authbasicprovider');
    if (providers && providers.args.length > 1) {
      this.report.lose(providers, 'login-lost', 'names several providers; only the first is used');
    }
    // Apache 2.0 had no providers, and asked the directory if one was named.
    const provider = firstWord(providers) ?? (lastOf(inForce, 'authuserfile') ? 'file' : 'ldap');
    if (provider === 'ldap') return this.#takeLdap(inForce) ? { authType: 'ldap' } : undefined;
    const htpasswd = provider === 'file' && this.#take(inForce, 'authuserfile')?.args[0];
    return htpasswd ? { authType: 'htpasswd', htpasswd } : undefined;
  }

  #takeLdap(inForce: readonly Directive[]): boolean {
    const directive = this.#take(inForce, 'authldapurl');
    if (!directive) return false;
    const [given = '', mode = firstWord(lastOf(inForce, 'ldaptrustedmode')) ?? ''] = directive.args;
    const [address = '', attributes, scope, filter] = given.split('?').map(decodeLeniently);
    const lose = (message: string): void => this.report.lose(directive, 'login-lost', message);
    const oneHost = (given.split('?')[0] ?? '').replace(/^(\w+:\/\/[^\s/]+)\s[^/]*/, '$1');
    const url = attempt(parseLdapUrl, /^ssl$/i.test(mode) ? withTls(oneHost) : oneHost);
    if (url instanceof NameError) lose(`cannot be read: ${url.message}`);
    // Searching the whole subtree would let more people log in.
    else if (scope && scope.toLowerCase() !== 'sub') lose('has a scope other than "sub"');
    else {
      if (/^\w+:\/\/[^/]*\s/.test(address)) lose('names several hosts; only the first is used');
      const bindDn = this.#take(inForce, 'authldapbinddn')?.args.join(' ');
      const password = lastOf(inForce, 'authldapbindpassword');
      if (password) this.report.lose(password, 'fill-in', 'is not copied; set LDAP_BIND_PASSWORD');
      const ldap = {
        url: url.origin,
        base: url.base?.text,
        userAttribute: attributes?.replace(/,.*/s, '').replace(/^$/, 'uid') ?? 'uid',
        filter: filter ? filter.replace(/^[^(].*/s, '($&)') : undefined,
        startTls: /^(?:start)?tls$/i.test(mode) || undefined,
        bindDn,
        bindPassword: bindDn && '${LDAP_BIND_PASSWORD}',
      };
      if (isDeepStrictEqual((this.ldap ??= ldap), ldap)) return true;
      lose('differs from an earlier one, and the gateway has one directory for logins');
    }
    return false;
  }
}

function withTls(url: string): string {
  return url.replace(/^ldap:/i, 'ldaps:');
}

function decodeLeniently(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll('%', ''), 'hex').toString(),
  );
}
