import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { z } from 'zod';
import type { AttributeAuthority } from '../credentials/attribute-query/authority.js';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import { formatOrigin } from '../names/url.js';
import type { Signatory, SigningKeys } from '../soap/signature.js';
import type { Store } from '../store/store.js';
import type { Loading } from './loading.js';
import { attributeAuthority, buildAuthorities, type Asker } from './saml/attribute-query.js';
import { listOfOrOne, section, text } from './fields.js';
import { entityId } from './saml/common.js';
import { buildKeys } from './saml/keys.js';
import type { Config } from './schema.js';
import { loadTls } from './tls.js';

const MIN_RSA_BITS = 2048;

export const gridSection = section({
  entityId: entityId.optional(),
  key: text.optional(),
  certificate: text.optional(),
  attributeAuthorities: listOfOrOne(attributeAuthority).default([]),
})
  .refine(
    ({ key, certificate }) => (key === undefined) === (certificate === undefined),
    'key and certificate go together',
  )
  .refine(
    ({ key, attributeAuthorities }) => key !== undefined || attributeAuthorities.length === 0,
    'attributeAuthorities need a key and certificate, by which they know the gateway',
  )
  .prefault({});

type GridConfig = z.output<typeof gridSection>;

export interface Grid {
  readonly signatory: Signatory;
  readonly authorities: readonly AttributeAuthority[];
}

/** Faults are reported to the document. A key that is not configured is made when first needed. */
export async function buildGrid(
  config: Config,
  store: Store,
  loading: Loading,
  onHealthChange: MonitorOptions['onHealthChange'],
): Promise<Grid> {
  const { grid } = config;
  const [site = ''] = config.sites.map(({ url }) => formatOrigin(url));
  const client = grid.key === undefined ? undefined : await readPair(grid, loading);
  const generated = await buildKeys({}, store, loading);
  let keys = client && keysOf(client.key, client.cert);
  const signatory: Signatory = {
    entityId: grid.entityId ?? config.saml?.entityId ?? `${site}/permis`,
    async keys() {
      if (keys) return keys;
      const pair = await generated?.();
      if (!pair) throw new Error('there is no key to sign with');
      return (keys = keysOf(pair.key, pair.certificate));
    },
  };
  const asker = { signatory, client, onHealthChange };
  const authorities = await buildAuthorities(grid.attributeAuthorities, config, asker, loading);
  return { signatory, authorities };
}

async function readPair(
  grid: GridConfig,
  { sources, document }: Loading,
): Promise<Asker['client']> {
  const { key, cert } = (await loadTls(['grid'], grid, sources, document)) ?? {};
  if (typeof key !== 'string' || typeof cert !== 'string') return undefined;
  const keys = keysOf(key, cert);
  const { asymmetricKeyType: type, asymmetricKeyDetails: details } = keys.key;
  const isStrong = type === 'rsa' && (details?.modulusLength ?? 0) >= MIN_RSA_BITS;
  if (isStrong && keys.certificate.checkPrivateKey(keys.key)) return { key, cert };
  const message = `must be the certificate's key, and RSA of ${MIN_RSA_BITS} bits or more`;
  document.error(['grid', 'key'], 'invalid-value', message);
  return undefined;
}

function keysOf(key: string, certificate: string): SigningKeys {
  return { key: createPrivateKey(key), certificate: new X509Certificate(certificate) };
}
