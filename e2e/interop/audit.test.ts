import { usePostgresql } from './on-postgresql.js';

usePostgresql();

// The tests of the audit trail and of webhooks, run again on PostgreSQL.
await import('../../src/history/audit/trail.test.js');
await import('../../src/history/admin/reset.test.js');
await import('../../src/history/webhooks/courier.test.js');
await import('../audit.test.js');
await import('../webhooks.test.js');
