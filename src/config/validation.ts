import type { Pki } from '../credentials/certificates/pki.js';
import type { CachedDirectory } from '../credentials/repositories/directory.js';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import type { ValidationOptions } from '../credentials/service.js';
import type { HistoryServices } from '../history/services.js';
import type { Signatory } from '../soap/signature.js';
import { buildGrid } from './grid.js';
import type { Loading } from './loading.js';
import { buildNameMapping } from './name-mapping.js';
import { loadPki } from './pki.js';
import type { Plugin } from './plugins.js';
import { buildDirectory } from './repositories.js';
import type { Config } from './schema.js';

/** What all engines share. */
export interface ValidationParts extends ValidationOptions {
  readonly pki: Pki;
  readonly directory: CachedDirectory;
  readonly history: HistoryServices;
  readonly signatory: Signatory;
}

export async function buildValidation(
  config: Config,
  { decoders, repositories }: Plugin,
  loading: Loading,
  history: HistoryServices,
  onHealthChange: MonitorOptions['onHealthChange'],
  previous?: ValidationParts,
): Promise<ValidationParts> {
  return {
    attributes: config.attributes,
    cacheSeconds: config.cacheSeconds,
    decoders,
    history,
    ...(await buildGrid(config, history.store, loading, onHealthChange)),
    pki: await loadPki(config.pki, loading.sources, loading.document, previous?.pki),
    directory: await buildDirectory(config, loading, { repositories, onHealthChange }),
    nameMapping: await buildNameMapping(config, loading, { onHealthChange }),
  };
}
