import type { IdentitySource } from '../identity/identity.js';
import { ShibbolethSource } from '../identity/shibboleth.js';
import type { Config, Inheritable } from './schema.js';
import { attributeIdsOf } from './settings.js';

export type AuthType = NonNullable<Inheritable['authType']>;
export type IdentitySources = Readonly<Record<AuthType, IdentitySource>>;

export function buildIdentitySources(config: Config): IdentitySources {
  return { shibboleth: new ShibbolethSource(config.headers, attributeIdsOf(config)) };
}
