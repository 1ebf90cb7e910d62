import { usePostgresql } from './on-postgresql.js';

usePostgresql();

// The tests of self-protection, run again on PostgreSQL.
await import('../../src/history/protection/protection.test.js');
await import('../self-protection.test.js');
