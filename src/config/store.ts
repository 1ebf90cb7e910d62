import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { parseStoreLocation, type StoreLocation } from '../store/location.js';
import { Store } from '../store/store.js';
import { numeric, parsedBy } from './fields.js';
import type { Sources } from './sources.js';

const MAX_WORKERS = 256;
const EXPECTED_WORKERS = `expected auto, or a whole number from 1 to ${MAX_WORKERS}`;

export const storeSetting = parsedBy(parseStoreLocation).optional();

export const workersSetting = numeric(
  z.custom<number | 'auto'>(
    (given) =>
      given === 'auto' ||
      (typeof given === 'number' && Number.isInteger(given) && given >= 1 && given <= MAX_WORKERS),
    EXPECTED_WORKERS,
  ),
).default(1);

export function countWorkers(workers: number | 'auto'): number {
  return workers === 'auto' ? Math.min(availableParallelism(), MAX_WORKERS) : workers;
}

interface StoreConfig {
  readonly store?: StoreLocation | undefined;
  readonly stateFolder: string;
}

/** Opens nothing. A reload that leaves the location alone keeps the store and its connections. */
export function buildStore(config: StoreConfig, sources: Sources, previous?: Store): Store {
  const given = config.store ?? { kind: 'sqlite', file: join(config.stateFolder, 'permis.db') };
  const location =
    given.kind === 'sqlite' ? { ...given, file: resolve(sources.resolve(given.file)) } : given;
  const isSame = previous && isDeepStrictEqual(previous.location, location);
  return isSame ? previous : new Store(location);
}
