import { afterAll, beforeAll } from '@jest/globals';
import { takeDatabasesFrom } from '../../src/store/testing/scratch.js';
import { cleanUp } from '../support/scratch.js';
import { startPostgresql } from './servers/postgresql.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

beforeAll(async () => {
  takeDatabasesFrom((await startPostgresql()).newDatabase);
}, SET_UP_MILLISECONDS);
afterAll(cleanUp);

// The unit tests that use scratchStore, run again on PostgreSQL.
await import('../../src/store/store.test.js');
