import type { KeyObject } from 'node:crypto';
import { Aggregate } from '../../federation/aggregate.js';
import type { ProviderRecord } from '../../federation/entity.js';
import { MetadataError } from '../../federation/errors.js';
import { Federation } from '../../federation/federation.js';
import { QueryService } from '../../federation/query-service.js';
import { MAX_METADATA_BYTES, type Signers } from '../../federation/read.js';
import { readAside } from '../../federation/read-aside.js';
import { fixedSource, type MetadataSource } from '../../federation/source.js';
import { quote } from '../../text/phrases.js';
import { EncodingError } from '../../x509/asn1.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import type { KeyPath } from '../document.js';
import { loadCa } from '../ldap.js';
import type { Loading } from '../loading.js';
import { stateOf } from '../sources.js';
import type { MetadataConfig } from './section.js';

const DEFAULT_REFRESH_SECONDS = 3600;
const MAX_SIGNER_BYTES = 2 ** 20;
const MIN_RSA_BITS = 2048;

export interface ProviderOptions {
  /** As the configuration gives it. */
  readonly stateFolder: string;
  /** What a reload is replacing. Sources that have not changed carry on, with all they hold. */
  readonly previous?: Federation | undefined;
}

interface Plan {
  /** Differs whenever the source would. */
  readonly key: string;
  build(): Promise<MetadataSource | undefined>;
}

/** Faults are reported to the document. Nothing is fetched until the result is started. */
export async function buildProviders(
  list: MetadataConfig,
  loading: Loading,
  { stateFolder, previous }: ProviderOptions,
): Promise<Federation> {
  const sources = new Map<string, MetadataSource>();
  for (const [index, config] of list.entries()) {
    const plan = await planFor(config, ['saml', 'metadata', index], stateFolder, loading);
    const built = plan && (previous?.sources.get(plan.key) ?? (await plan.build()));
    if (built) sources.set(plan.key, built);
  }
  return new Federation(sources);
}

async function planFor(
  config: MetadataConfig[number],
  at: KeyPath,
  stateFolder: string,
  loading: Loading,
): Promise<Plan | undefined> {
  const { file, url, mdq, signer, refreshSeconds = DEFAULT_REFRESH_SECONDS } = config;
  const signers = await loadSigners(signer ?? [], [...at, 'signer'], loading);
  const trust = await loadCa(at, config.ca, loading);
  if (!signers || !trust) return undefined;
  const keys = signers.map((key) => key.export({ type: 'spki', format: 'pem' }));

  if (file !== undefined) {
    const path = loading.sources.resolve(file);
    await loading.sources.remember(path);
    return {
      key: JSON.stringify([path, await stateOf(path), keys]),
      build: () => loadFile(file, signer ? signers : 'unsigned', [...at, 'file'], loading),
    };
  }
  const folder = loading.sources.resolve(stateFolder);
  const options = { url: new URL(url ?? mdq ?? ''), signers, refreshSeconds, ...trust };
  return {
    key: JSON.stringify([url, mdq, keys, refreshSeconds, trust, folder]),
    build: () => Promise.resolve(mdq ? new QueryService(options) : new Aggregate(options, folder)),
  };
}

async function loadFile(
  file: string,
  signers: Signers,
  at: KeyPath,
  { sources, document }: Loading,
): Promise<MetadataSource | undefined> {
  const content = await sources.read(at, file, MAX_METADATA_BYTES);
  if (!content) return undefined;
  const path = sources.resolve(file);
  try {
    const metadata = await readAside(content, signers);
    if (metadata.providers.length === 0) {
      throw new MetadataError(metadata.skipped[0] ?? 'it describes no identity provider');
    }
    for (const reason of metadata.skipped) {
      document.warning(at, 'unusable-provider', `in ${path}, ${reason}`);
    }
    const lack = lackOfScopesIn(metadata.providers);
    if (lack) document.warning(at, 'provider-without-scope', `in ${path}, ${lack}`);
    return fixedSource(metadata);
  } catch (error) {
    if (!(error instanceof MetadataError)) throw error;
    const place = error.at ? `${path}:${error.at.line}:${error.at.column}` : path;
    document.error(at, 'invalid-metadata', `cannot use ${place}: ${error.message}`);
    return undefined;
  }
}

/** Such a provider's users do log in, but arrive with no name and no affiliation. */
function lackOfScopesIn(providers: readonly ProviderRecord[]): string | undefined {
  const [first, ...others] = providers.filter(
    ({ scopes }) => scopes.literals.length + scopes.patterns.length === 0,
  );
  if (!first) return undefined;
  const who = quote(first.entityId) + (others.length > 0 ? ` and ${others.length} more` : '');
  return `there is no shibmd:Scope for ${who}, so eppn, affiliation and other scoped attributes from there are dropped`;
}

/** A certificate here only carries a key: as in other SAML software, its dates do not count. */
async function loadSigners(
  files: readonly string[],
  at: KeyPath,
  { sources, document }: Loading,
): Promise<KeyObject[] | undefined> {
  const keys: KeyObject[] = [];
  for (const file of files) {
    const content = await sources.read(at, file, MAX_SIGNER_BYTES);
    if (!content) return undefined;
    const found = keysIn(content);
    if (typeof found === 'string') {
      document.error(at, 'invalid-value', `cannot use ${sources.resolve(file)}: ${found}`);
      return undefined;
    }
    keys.push(...found);
  }
  return keys;
}

/** The keys, or what is wrong with them. */
function keysIn(content: Buffer): KeyObject[] | string {
  const holdings = tryReadingHoldings(content);
  if (holdings instanceof EncodingError) return holdings.message;
  const keys = holdings.certificates.map(({ publicKey }) => publicKey);
  if (keys.length === 0) return 'it holds no public-key certificate';
  const isUsable = ({ asymmetricKeyType: type, asymmetricKeyDetails: size }: KeyObject): boolean =>
    type === 'ec' || (type === 'rsa' && (size?.modulusLength ?? 0) >= MIN_RSA_BITS);
  return keys.every(isUsable) ? keys : `its key must be EC, or RSA of ${MIN_RSA_BITS} bits or more`;
}
