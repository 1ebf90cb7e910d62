import { randomBytes } from 'node:crypto';
import type { Router } from 'express';
import type { Federation } from '../../federation/federation.js';
import type { IdentitySource } from '../../identity/identity.js';
import { formatOrigin } from '../../names/url.js';
import { LoginFact } from '../../saml/attribute-names.js';
import { Pacer } from '../../saml/pacer.js';
import { samlRouter } from '../../saml/router.js';
import { digest } from '../../saml/seal.js';
import type { ServiceProvider } from '../../saml/service-provider.js';
import { Sessions } from '../../saml/sessions.js';
import { SamlSource } from '../../saml/source.js';
import type { Store } from '../../store/store.js';
import { didYouMean, quote } from '../../text/phrases.js';
import type { Background } from '../background.js';
import type { Loading } from '../loading.js';
import type { Config } from '../schema.js';
import { attributeIdsOf } from '../settings.js';
import { namingOf, type Naming } from './common.js';
import { buildKeys } from './keys.js';
import { buildProviders } from './metadata.js';
import type { SamlConfig } from './section.js';

export interface Saml {
  readonly source: IdentitySource;
  readonly router: Router;
  /** No client may send these to an origin. */
  readonly releasedHeaders: string[];
  readonly background: Background;
  readonly providers: Federation;
}

export interface SamlParts {
  readonly store: Store;
  /** What a reload is replacing. */
  readonly previous?: Saml | undefined;
}

/** Undefined after reporting a fault. It leaves the store shut. */
export async function buildSaml(
  saml: SamlConfig,
  config: Config,
  loading: Loading,
  { store, previous }: SamlParts,
): Promise<Saml | undefined> {
  const options = { stateFolder: config.stateFolder, previous: previous?.providers };
  const providers = await buildProviders(saml.metadata, loading, options);
  const naming = namingOf(config);
  checkReleased(saml, naming.ids, loading);
  const keys = await buildKeys(saml, store, loading);
  if (!keys) return undefined;

  const { secret } = saml.session;
  const newSecret = (): string => randomBytes(32).toString('base64url');
  const sp: ServiceProvider = {
    ...saml,
    ...naming,
    ...trustOf(saml, naming),
    sites: config.sites.map(({ url }) => formatOrigin(url)),
    discoveryUrl: saml.discoveryUrl,
    clockSkewMilliseconds: saml.clockSkewSeconds * 1000,
    sessions: new Sessions(store, saml.session),
    secret: async () => secret ?? store.secret('saml-session', newSecret),
    pacer: new Pacer(),
    providers,
    keys,
    store,
    log: loading.log,
  };
  const source = new SamlSource(sp, {
    attributeIds: attributeIdsOf(config),
    releasedIds: saml.releaseAttributes,
    encoding: config.headers.encoding,
  });
  const releasedHeaders = saml.releaseAttributes;
  return { source, router: samlRouter(sp), releasedHeaders, background: providers, providers };
}

/** What providers may assert. A session accepted under another edition of it no longer counts. */
function trustOf(
  { dnSubtrees, authenticationContexts }: SamlConfig,
  { scopedIds }: Naming,
): Pick<ServiceProvider, 'dnSubtrees' | 'edition'> {
  const subtrees = dnSubtrees && new Map(Object.entries(dnSubtrees));
  const bases = subtrees && [...subtrees].map(([who, dns]) => [who, dns.map(({ key }) => key)]);
  const edition = digest(JSON.stringify([[...scopedIds], bases, authenticationContexts]));
  return { dnSubtrees: subtrees, edition };
}

function checkReleased(
  { releaseAttributes }: SamlConfig,
  ids: ReadonlyMap<string, string>,
  { document }: Loading,
): void {
  const known = [...new Set(ids.values()), ...Object.values(LoginFact)];
  for (const [index, id] of releaseAttributes.entries()) {
    if (known.some((other) => other.toLowerCase() === id.toLowerCase())) continue;
    const hint = didYouMean(id, known) || '; give it a SAML name in saml.attributeIds';
    const message = `no attribute has the id ${quote(id)}${hint}`;
    document.error(['saml', 'releaseAttributes', index], 'invalid-value', message);
  }
}
