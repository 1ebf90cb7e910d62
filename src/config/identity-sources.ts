import type { IdentitySource } from '../identity/identity.js';
import { ShibbolethSource } from '../identity/shibboleth.js';
import { Logins, type LoginParts } from './logins.js';
import type { Saml } from './saml.js';
import type { Config } from './schema.js';
import { attributeIdsOf, type LocationSettings } from './settings.js';

/** Gives each location the source that its `authType` names. */
export class IdentitySources {
  readonly shibboleth: IdentitySource;
  readonly logins: Logins;
  readonly #hasSamlSection: boolean;

  constructor(
    config: Config,
    private readonly parts: LoginParts & { readonly saml: Saml | undefined },
  ) {
    this.#hasSamlSection = config.saml !== undefined;
    this.shibboleth = new ShibbolethSource(config.headers, attributeIdsOf(config));
    this.logins = new Logins(config, parts);
  }

  /** Undefined if it cannot be built, which has then been reported. */
  async for(settings: LocationSettings): Promise<IdentitySource | undefined> {
    const { value, at } = settings.find('authType') ?? { value: 'shibboleth', at: [] };
    switch (value) {
      case 'shibboleth':
        return this.shibboleth;
      case 'saml':
        if (!this.#hasSamlSection)
          this.parts.document.error(at, 'missing-key', 'needs a saml section');
        return this.parts.saml?.source;
      case 'ldap':
        return this.logins.ldap(at);
      case 'htpasswd':
        return this.logins.htpasswd(at, settings.find('htpasswd'));
      case 'client-certificate':
        return this.logins.clientCertificate(at);
    }
  }
}
