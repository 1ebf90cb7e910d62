import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { loginPathStanding } from '../credentials/certificates/login-path.js';
import type { Pki } from '../credentials/certificates/pki.js';
import type { Directory } from '../credentials/repositories/repository.js';
import { BasicSource, type PasswordCheck } from '../identity/basic.js';
import { ClientCertificateSource } from '../identity/client-certificate.js';
import { htpasswdCheck, MAX_HTPASSWD_BYTES, parseHtpasswd } from '../identity/htpasswd.js';
import type { IdentitySource } from '../identity/identity.js';
import { ldapCheck } from '../identity/ldap.js';
import { Throttle } from '../identity/throttle.js';
import { getOrAdd } from '../policy/maps.js';
import { EncodingError } from '../x509/asn1.js';
import { readHoldings } from '../x509/holdings.js';
import type { KeyPath } from './document.js';
import { numeric, seconds, section } from './fields.js';
import { buildLdapUsers, type LdapConfig } from './ldap.js';
import type { Loading } from './loading.js';
import type { Placed } from './settings.js';

const MAX_CA_BYTES = 4 * 2 ** 20;

const count = numeric(z.int().positive());

export const loginThrottleSection = section({
  perUser: count.default(10),
  perAddress: count.default(100),
  seconds: seconds.default(300),
}).prefault({});

export interface LoginConfig {
  readonly cacheSeconds: number;
  readonly loginThrottle: z.output<typeof loginThrottleSection>;
  readonly ldap?: LdapConfig | undefined;
  readonly tls?: { readonly clientCa?: string | undefined } | undefined;
}

export interface LoginParts extends Loading {
  readonly pki: Pki;
  /** Where a CA's revocation lists may be published. */
  readonly directory?: Directory;
  /** What a reload is replacing. */
  readonly previous: Logins | undefined;
}

type Built = IdentitySource | undefined;

/**
 * The logins that the gateway checks itself. Locations share a source, and so its cache.
 * Each method takes the place of the `authType`, and gives undefined after reporting a fault.
 */
export class Logins {
  readonly #parts: Omit<LoginParts, 'previous'>;
  readonly #throttle: Throttle;
  readonly #byFile = new Map<string, Promise<Built>>();
  #ldap: Promise<Built> | undefined;
  #clientCertificate: Promise<Built> | undefined;

  constructor(
    private readonly config: LoginConfig,
    { previous, ...parts }: LoginParts,
  ) {
    this.#parts = parts;
    // A reload must not hand out fresh guesses.
    const isAlike =
      previous && isDeepStrictEqual(previous.config.loginThrottle, config.loginThrottle);
    this.#throttle = isAlike ? previous.#throttle : new Throttle(config.loginThrottle);
  }

  async ldap(at: KeyPath): Promise<Built> {
    const { ldap } = this.config;
    if (!ldap) this.#lacks(at, 'ldap needs an ldap section at the top level');
    return ldap && (this.#ldap ??= this.#openDirectory(ldap));
  }

  async htpasswd(at: KeyPath, file: Placed<string> | undefined): Promise<Built> {
    if (!file) this.#lacks(at, 'htpasswd needs the key htpasswd, which names the password file');
    const { sources } = this.#parts;
    return file && getOrAdd(this.#byFile, sources.resolve(file.value), () => this.#readUsers(file));
  }

  async clientCertificate(at: KeyPath): Promise<Built> {
    const file = this.config.tls?.clientCa;
    if (!file) this.#lacks(at, 'client-certificate needs tls.clientCa');
    return file ? (this.#clientCertificate ??= this.#readAuthorities(file)) : undefined;
  }

  async #openDirectory(config: LdapConfig): Promise<Built> {
    const users = await buildLdapUsers(config, this.#parts);
    return users && this.#basic(ldapCheck(users));
  }

  async #readUsers({ value, at }: Placed<string>): Promise<Built> {
    const { sources, document } = this.#parts;
    const content = await sources.read(at, value, MAX_HTPASSWD_BYTES);
    if (!content) return undefined;
    const { users, faults } = parseHtpasswd(content);
    for (const { line, message } of faults) {
      document.error(at, 'invalid-htpasswd', `${sources.resolve(value)}:${line}: ${message}`);
    }
    return faults.length === 0 ? this.#basic(htpasswdCheck(users)) : undefined;
  }

  async #readAuthorities(file: string): Promise<Built> {
    const { sources, document, pki, directory } = this.#parts;
    const at = ['tls', 'clientCa'];
    const content = await sources.read(at, file, MAX_CA_BYTES);
    if (!content) return undefined;
    try {
      const { certificates } = readHoldings(content);
      if (certificates.some(({ subject, issuer }) => subject.key === issuer.key)) {
        return new ClientCertificateSource(certificates, (path) =>
          loginPathStanding(path, pki, directory),
        );
      }
      document.error(at, 'invalid-tls', `${file} holds no root certificate, so no chain can end`);
    } catch (error) {
      if (!(error instanceof EncodingError)) throw error;
      document.error(at, 'invalid-tls', `${file} cannot be read: ${error.message}`);
    }
    return undefined;
  }

  #basic(check: PasswordCheck): IdentitySource {
    return new BasicSource(check, this.#throttle, this.config.cacheSeconds);
  }

  #lacks(at: KeyPath, message: string): void {
    this.#parts.document.error(at, 'missing-key', message);
  }
}
