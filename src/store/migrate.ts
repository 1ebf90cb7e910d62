import type { Backend, Queries } from './backend.js';
import { StoreUnavailableError } from './errors.js';
import type { StoreLocation } from './location.js';

export interface Migration {
  readonly name: string;
  up(db: Queries, kind: StoreLocation['kind']): Promise<void>;
}

/** Applies what is missing, all or nothing. Of several processes, one does it and the rest wait. */
export function migrate(
  backend: Backend,
  kind: StoreLocation['kind'],
  migrations: readonly Migration[],
): Promise<void> {
  return backend.db.transaction().execute(async (db) => {
    await backend.lock(db, ['migrations']);
    const current = await currentVersion(db);
    if (current > migrations.length) {
      throw new StoreUnavailableError(
        `a later release has taken it to version ${current}, and this one knows only ` +
          `${migrations.length}; upgrade permis-gateway, or restore a backup`,
      );
    }
    for (const [index, migration] of migrations.slice(current).entries()) {
      await migration.up(db, kind);
      const row = { version: current + index + 1, name: migration.name, applied: Date.now() };
      await db.insertInto('migrations').values(row).execute();
    }
  });
}

async function currentVersion(db: Queries): Promise<number> {
  await db.schema
    .createTable('migrations')
    .ifNotExists()
    .addColumn('version', 'integer', (column) => column.primaryKey())
    .addColumn('name', 'text', (column) => column.notNull())
    .addColumn('applied', 'bigint', (column) => column.notNull())
    .execute();
  const latest = db.selectFrom('migrations').select('version').orderBy('version', 'desc').limit(1);
  return (await latest.executeTakeFirst())?.version ?? 0;
}
