import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach } from '@jest/globals';
import { parseStoreLocation } from '../location.js';
import { Store, type StoreOptions } from '../store.js';

const folders: string[] = [];
const stores: Store[] = [];

let newDatabase = async () => {
  folders.push(mkdtempSync(join(tmpdir(), 'permis-store-')));
  return `sqlite:${join(folders.at(-1), 'data', 'permis.db')}`;
};

/** An interop test calls this and then imports unit tests, to run them on PostgreSQL. */
export function takeDatabasesFrom(source: () => Promise<string>) {
  newDatabase = source;
}

/** An empty database, as the `store` setting would name it. */
export const scratchDatabase = () => newDatabase();

/** Closed after the test. Two stores on one database stand for two nodes. */
export async function scratchStore(database?: string, options?: StoreOptions) {
  const store = new Store(parseStoreLocation(database ?? (await scratchDatabase())), options);
  stores.push(store);
  return store;
}

afterEach(async () => {
  await Promise.all(stores.splice(0).map((store) => store.close()));
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});
