import { messageOf } from '../text/phrases.js';
import type { Backend } from './backend.js';
import { StoreUnavailableError } from './errors.js';
import type { StoreLocation } from './location.js';
import { migrate, type Migration } from './migrate.js';

/** Connects and migrates. A gateway that never gets here loads no driver. */
export async function openBackend(
  location: StoreLocation,
  migrations: readonly Migration[],
): Promise<Backend> {
  let backend: Backend | undefined;
  try {
    backend =
      location.kind === 'sqlite'
        ? await (await import('./sqlite.js')).openSqlite(location.file)
        : (await import('./postgresql.js')).openPostgresql(location.url);
    await migrate(backend, location.kind, migrations);
    return backend;
  } catch (error) {
    await backend?.db.destroy();
    const detail = error instanceof StoreUnavailableError ? error.detail : messageOf(error);
    throw new StoreUnavailableError(detail);
  }
}
