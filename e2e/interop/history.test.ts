import { usePostgresql } from './on-postgresql.js';

usePostgresql();

// The tests of history, run again on PostgreSQL.
await import('../../src/history/counters.test.js');
await import('../../src/history/separation.test.js');
await import('../history.test.js');
