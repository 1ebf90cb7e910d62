import { afterAll, beforeAll } from '@jest/globals';
import { takeDatabasesFrom } from '../../src/store/testing/scratch.js';
import { setAside } from '../support/scratch.js';
import { startPostgresql } from './servers/postgresql.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

let stop: () => Promise<void>;

beforeAll(async () => {
  takeDatabasesFrom((await startPostgresql()).newDatabase);
  stop = setAside();
}, SET_UP_MILLISECONDS);
afterAll(() => stop());

// The tests of self-protection, run again on PostgreSQL.
await import('../../src/history/protection/protection.test.js');
await import('../self-protection.test.js');
