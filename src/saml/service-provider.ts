import { ValidateInResponseTo, type SamlConfig } from '@node-saml/passport-saml';
import type { IdentityProvider, Providers } from '../federation/provider.js';
import type { DistinguishedName } from '../names/dn.js';
import type { Store } from '../store/store.js';
import { messageOf, quote } from '../text/phrases.js';
import type { AttributeRules } from './attributes.js';
import { SamlRefusal } from './errors.js';
import type { Pacer } from './pacer.js';
import { Path } from './paths.js';
import type { Sessions } from './sessions.js';

export type Log = Record<'info' | 'warn' | 'error', (fields: object, message: string) => void>;

/** In PEM. */
export interface KeyPair {
  readonly key: string;
  readonly certificate: string;
}

export interface Keys extends KeyPair {
  /** The present key, and then the previous one during a rollover. */
  readonly decryptionKeys: readonly string[];
}

/** The gateway in its SAML role: the settings and parts that the routes share. */
export interface ServiceProvider extends AttributeRules {
  readonly sites: readonly string[];
  readonly providers: Providers;
  readonly discoveryUrl: string | undefined;
  readonly clockSkewMilliseconds: number;
  readonly allowSha1: boolean;
  readonly signRequests: boolean;
  readonly authenticationContexts: readonly string[];
  /** By provider. When it is not given, a lone provider may assert any DN. */
  readonly dnSubtrees: ReadonlyMap<string, readonly DistinguishedName[]> | undefined;
  readonly edition: string;
  readonly store: Store;
  readonly sessions: Sessions;
  readonly pacer: Pacer;
  readonly log: Log;
  /** Both may have to ask the store. */
  readonly keys: () => Promise<Keys>;
  readonly secret: () => Promise<string>;
}

export async function providerNamed(
  { providers }: ServiceProvider,
  entityId: string,
): Promise<IdentityProvider> {
  const provider = await providers.find(entityId).catch(metadataUnavailable);
  if (provider) return provider;
  throw new SamlRefusal('unknown-provider', `no current metadata describes ${quote(entityId)}`);
}

function metadataUnavailable(error: unknown): never {
  throw new SamlRefusal('metadata-unavailable', messageOf(error));
}

/** node-saml's settings for talking to one provider, whose keys alone are then trusted. */
export function samlOptions(
  sp: ServiceProvider,
  site: string,
  provider: IdentityProvider,
): SamlConfig {
  return {
    issuer: sp.entityId,
    audience: sp.entityId,
    callbackUrl: site + Path.consumer,
    entryPoint: provider.signOnUrl,
    logoutUrl: provider.logoutUrl,
    idpIssuer: provider.entityId,
    idpCert: [...provider.signingCertificates],
    acceptedClockSkewMs: sp.clockSkewMilliseconds,
    identifierFormat: null,
    authnContext: [...sp.authenticationContexts],
    disableRequestedAuthnContext: sp.authenticationContexts.length === 0,
    signatureAlgorithm: 'sha256',
    digestAlgorithm: 'sha256',
    // With neither demanded, it still insists on one signature or the other.
    wantAuthnResponseSigned: false,
    wantAssertionsSigned: false,
    // Its check would store every request. See request-id.ts, and once.ts for replays.
    validateInResponseTo: ValidateInResponseTo.never,
  };
}
