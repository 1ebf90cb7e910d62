import { usePostgresql } from './on-postgresql.js';

usePostgresql();

// The unit tests that use scratchStore, run again on PostgreSQL.
await import('../../src/store/store.test.js');
