import { stat } from 'node:fs/promises';
import { sql } from 'kysely';
import { trailOf } from '../config/audit.js';
import { YamlDocument } from '../config/document.js';
import { MAX_CONFIG_BYTES } from '../config/load.js';
import { configSchema } from '../config/schema.js';
import { Sources } from '../config/sources.js';
import { buildStore } from '../config/store.js';
import type { ChainedTrail } from '../history/audit/trail.js';
import { StoreUnavailableError } from '../store/errors.js';
import type { StoreLocation } from '../store/location.js';
import type { Store } from '../store/store.js';
import { readBoundedFile } from '../text/files.js';
import { Findings, InvalidInputError } from '../text/findings.js';
import { codeOf, messageOf } from '../text/phrases.js';
import { UsageError } from './outcome.js';

export interface StoreOptions {
  readonly config: string;
  readonly json?: true;
}

/**
 * Works on the store that a configuration names, which must exist. No other file is read, so a
 * broken policy or an unreachable directory is no obstacle.
 */
export async function withStore<T>(
  file: string,
  work: (store: Store, trail: ChainedTrail) => Promise<T>,
): Promise<T> {
  const findings = new Findings(file);
  const document = new YamlDocument(await readBoundedFile(file, MAX_CONFIG_BYTES), findings);
  document.expandVariables(process.env);
  const config = document.read(configSchema);
  if (!config) throw new InvalidInputError(findings.inFileOrder());

  const store = buildStore(config, new Sources(document, new Map()));
  if (!(await exists(store.location))) {
    throw new UsageError(
      `there is no store at ${store.name}; a gateway makes it when it first needs it`,
    );
  }
  try {
    return await work(store, trailOf(config.audit));
  } finally {
    await store.close();
  }
}

async function exists(location: StoreLocation): Promise<boolean> {
  if (location.kind === 'sqlite') {
    try {
      return (await stat(location.file)).size > 0;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return false;
      throw new StoreUnavailableError(messageOf(error));
    }
  }
  const { db } = (await import('../store/postgresql.js')).openPostgresql(location.url);
  try {
    const { rows } = await sql`select 1 where to_regclass('secrets') is not null`.execute(db);
    return rows.length > 0;
  } finally {
    await db.destroy();
  }
}
