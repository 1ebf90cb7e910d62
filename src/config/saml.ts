import { randomBytes } from 'node:crypto';
import type { Router } from 'express';
import { z } from 'zod';
import type { IdentitySource } from '../identity/identity.js';
import { parseDn } from '../names/parse-dn.js';
import { formatOrigin } from '../names/url.js';
import { LoginFact } from '../saml/attribute-names.js';
import { Pacer } from '../saml/pacer.js';
import { digest } from '../saml/seal.js';
import type { ServiceProvider } from '../saml/service-provider.js';
import { Sessions } from '../saml/sessions.js';
import { SamlSource } from '../saml/source.js';
import type { Store } from '../store/store.js';
import { didYouMean, quote } from '../text/phrases.js';
import type { Background, Log } from './background.js';
import { flag, headerName, listOfOrOne, parsedBy } from './fields.js';
import { seconds, section, text, textOr } from './fields.js';
import type { Loading } from './ldap.js';
import { buildProviders, metadataSources, type Federation } from './saml/metadata.js';
import { clockSkewSeconds, entityId, namingOf, type Naming } from './saml/common.js';
import { buildKeys } from './saml/keys.js';
import type { Config } from './schema.js';
import { attributeIdsOf } from './settings.js';

/** Ids become header names, and these would let a provider speak for the gateway or for HTTP. */
const RESERVED_ID =
  /^(?:shib[-_]|x[-_](?:permis|forwarded|request)[-_]|content-|(?:remote[-_]user|host|cookie|authorization|forwarded|connection|upgrade|expect|transfer-encoding)$)/i;

const previousKey = textOr(section({ key: text, certificate: text })).refine(
  (given) => typeof given !== 'string' || given === 'generated',
  'expected a key and certificate, or the word generated',
);

export const samlSection = section({
  entityId,
  key: text.optional(),
  certificate: text.optional(),
  previous: previousKey
    .transform((given) => (typeof given === 'string' ? 'generated' : given))
    .optional(),
  metadata: metadataSources,
  discoveryUrl: z.url({ protocol: /^https?$/, error: 'expected an https:// URL' }).optional(),
  clockSkewSeconds,
  allowSha1: flag.default(false),
  signRequests: flag.default(false),
  authenticationContexts: listOfOrOne(text).default([]),
  session: section({
    idleSeconds: seconds.default(3600),
    absoluteSeconds: seconds.default(8 * 3600),
    secret: z.string().min(32, 'needs at least 32 characters').optional(),
  }).prefault({}),
  attributeIds: z
    .record(
      text,
      headerName.refine((id) => !RESERVED_ID.test(id), 'this id is reserved'),
    )
    .default({}),
  releaseAttributes: listOfOrOne(headerName).default([]),
  dnSubtrees: z.record(text, listOfOrOne(parsedBy(parseDn))).optional(),
}).refine(
  ({ key, certificate }) => (key === undefined) === (certificate === undefined),
  'key and certificate go together',
);

export type SamlConfig = z.output<typeof samlSection>;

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
  readonly log: Log;
  /** What a reload is replacing. */
  readonly previous?: Saml | undefined;
}

/** Undefined if there is no `saml` section, or after reporting a fault. It leaves the store shut. */
export async function buildSaml(
  config: Config,
  loading: Loading,
  { store, log, previous }: SamlParts,
): Promise<Saml | undefined> {
  const { saml, stateFolder } = config;
  if (!saml) return undefined;
  const options = { stateFolder, previous: previous?.providers };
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
    log,
  };
  const source = new SamlSource(sp, {
    attributeIds: attributeIdsOf(config),
    releasedIds: saml.releaseAttributes,
    encoding: config.headers.encoding,
  });
  // Its libraries are slow to load, and a site with no SAML login should not wait for them.
  const { samlRouter } = await import('../saml/router.js');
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
