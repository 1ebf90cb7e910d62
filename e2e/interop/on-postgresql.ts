import { afterAll, beforeAll } from '@jest/globals';
import { takeDatabasesFrom } from '../../src/store/testing/scratch.js';
import { setAside } from '../support/scratch.js';
import { startPostgresql } from './servers/postgresql.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

/** Makes every scratch store of this test file, and of those that it imports, a PostgreSQL one. */
export function usePostgresql() {
  let stop: () => Promise<void>;
  beforeAll(async () => {
    takeDatabasesFrom((await startPostgresql()).newDatabase);
    stop = setAside();
  }, SET_UP_MILLISECONDS);
  afterAll(() => stop());
}
