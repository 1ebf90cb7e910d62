import type { Pki } from '../credentials/certificates/pki.js';
import type { CachedDirectory } from '../credentials/repositories/directory.js';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import type { ValidationOptions } from '../credentials/service.js';
import type { Loading } from './ldap.js';
import { buildNameMapping } from './name-mapping.js';
import { loadPki } from './pki.js';
import type { Plugin } from './plugins.js';
import { buildDirectory } from './repositories.js';
import type { Config } from './schema.js';

/** What all engines share for validating credentials. */
export interface ValidationParts extends ValidationOptions {
  readonly pki: Pki;
  readonly directory: CachedDirectory;
}

export async function buildValidation(
  config: Config,
  { decoders, repositories }: Plugin,
  loading: Loading,
  onHealthChange: MonitorOptions['onHealthChange'],
): Promise<ValidationParts> {
  return {
    attributes: config.attributes,
    cacheSeconds: config.cacheSeconds,
    decoders,
    pki: await loadPki(config.pki, loading.sources, loading.document),
    directory: await buildDirectory(config, loading, { repositories, onHealthChange }),
    nameMapping: await buildNameMapping(config, loading, { onHealthChange }),
  };
}
