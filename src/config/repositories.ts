import { z } from 'zod';
import { CachedDirectory, type DirectoryOptions } from '../credentials/repositories/directory.js';
import { DocumentRepository, namesDocument } from '../credentials/repositories/document.js';
import { openRepository, parseHttpUrl, schemeOf } from '../credentials/repositories/open.js';
import type { RepositoryOptions } from '../credentials/repositories/open.js';
import type { Repository } from '../credentials/repositories/repository.js';
import { attempt, NameError } from '../names/errors.js';
import { parseAuthority } from '../names/url.js';
import type { KeyPath } from './document.js';
import { listOfOrOne, parsedBy, section, text } from './fields.js';
import { ldapConnectionKeys, loadCa, referralWarner } from './ldap.js';
import type { Loading } from './loading.js';
import { stateOf } from './sources.js';

/** How to reach a repository, wherever one is named. */
export const repositoryKeys = {
  ...ldapConnectionKeys,
  username: text.optional(),
  password: text.optional(),
};

type RepositoryKeys = z.output<z.ZodObject<typeof repositoryKeys>>;

const LDAP_KEYS = ['bindDn', 'bindPassword', 'startTls', 'ca'] as const;
const HTTP_KEYS = ['username', 'password'] as const;
const KEYS_BY_SCHEME = new Map<string | undefined, readonly string[]>([
  ['ldap', LDAP_KEYS],
  ['ldaps', LDAP_KEYS],
  ['http', HTTP_KEYS],
  ['https', [...HTTP_KEYS, 'ca']],
]);

const location = z.preprocess(
  (given) => (typeof given === 'string' ? { url: given } : given),
  section({
    url: text.optional(),
    mirrors: z.array(text).min(1, 'needs at least one URL').optional(),
    ...repositoryKeys,
  }).refine(
    ({ url, mirrors }) => (url === undefined) !== (mirrors === undefined),
    'needs either url or mirrors',
  ),
);

export const acLocations = listOfOrOne(location).default([]);

export const allowedRepositoryHosts = listOfOrOne(
  parsedBy((given) => {
    if (given.includes('/')) throw new NameError('expected host or host:port, not a URL');
    return parseAuthority(given);
  }),
).default([]);

export interface DirectoryConfig {
  readonly acLocations: z.output<typeof acLocations>;
  readonly allowedRepositoryHosts: z.output<typeof allowedRepositoryHosts>;
  readonly cacheSeconds: number;
}

export interface DirectoryExtras extends Pick<DirectoryOptions, 'onHealthChange'> {
  /** From plug-ins. */
  readonly repositories?: readonly Repository[] | undefined;
}

/** Faults are reported to the document. It does not connect. */
export async function buildDirectory(
  config: DirectoryConfig,
  loading: Loading,
  { repositories = [], onHealthChange }: DirectoryExtras = {},
): Promise<CachedDirectory> {
  const locations: DirectoryOptions['locations'][number][] = [...repositories];
  for (const [
    index,
    { url = '', mirrors: urls = [url], ...keys },
  ] of config.acLocations.entries()) {
    const mirrors: Repository[] = [];
    for (const each of urls) {
      const repository = await buildRepository(each, keys, loading, ['acLocations', index]);
      if (repository) mirrors.push(repository);
    }
    locations.push({ mirrors, timeoutSeconds: keys.timeoutSeconds });
  }
  const { cacheSeconds, allowedRepositoryHosts: allowedHosts } = config;
  const onReferral = referralWarner(loading.log);
  return new CachedDirectory({ locations, cacheSeconds, allowedHosts, onHealthChange, onReferral });
}

/** Undefined if there is a fault, which has then been reported at `at`, where the keys stand. */
export async function buildRepository(
  url: string,
  keys: RepositoryKeys,
  loading: Loading,
  at: KeyPath,
): Promise<Repository | undefined> {
  const { document, sources } = loading;
  const scheme = schemeOf(url);
  const trust = await loadCa(at, keys.ca, loading);
  const place = scheme ? url : sources.resolve(url);
  const options = { ...keys, ca: trust?.ca, onReferral: referralWarner(loading.log) };
  const repository = attempt((given) => open(given, options), place);
  const fault = repository instanceof NameError ? repository.message : misfitIn(keys, scheme);
  if (fault) document.error(at, 'invalid-value', fault);
  if (fault || !trust || repository instanceof NameError) return undefined;

  if (!scheme && (await stateOf(place)) === 'missing') {
    const message = `there is no folder ${place}, so requests that need it will get 503`;
    document.warning(at, 'missing-folder', message);
  }
  return repository;
}

function open(place: string, options: RepositoryOptions): Repository {
  const url = schemeOf(place)?.startsWith('http') ? parseHttpUrl(place) : undefined;
  if (url && namesDocument(url)) return new DocumentRepository(url, options);
  return openRepository(place, options);
}

function misfitIn(keys: RepositoryKeys, scheme: string | undefined): string | undefined {
  const usable = KEYS_BY_SCHEME.get(scheme) ?? [];
  const idle = [...LDAP_KEYS, ...HTTP_KEYS].find((key) => keys[key] && !usable.includes(key));
  if (idle) return `${idle} has no effect on ${scheme ? `${scheme}://` : 'a folder'}`;
  const isHalf = (keys.username === undefined) !== (keys.password === undefined);
  return isHalf ? 'username and password go together' : undefined;
}
