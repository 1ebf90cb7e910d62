import type { Migration } from '../migrate.js';

export const delegations: Migration = {
  name: 'delegations',
  async up({ schema }) {
    await schema
      .createTable('delegations')
      .addColumn('serial', 'text', (column) => column.primaryKey().notNull())
      .addColumn('service', 'text', (column) => column.notNull())
      .addColumn('holder', 'text', (column) => column.notNull())
      .addColumn('delegator', 'text', (column) => column.notNull())
      .addColumn('certificate', 'text', (column) => column.notNull())
      .addColumn('lineage', 'text', (column) => column.notNull())
      .addColumn('state', 'text', (column) => column.notNull())
      .addColumn('not_after', 'bigint', (column) => column.notNull())
      .addColumn('expires', 'bigint', (column) => column.notNull())
      .execute();
    for (const column of ['holder', 'delegator', 'state', 'expires']) {
      await schema.createIndex(`delegations_${column}`).on('delegations').column(column).execute();
    }
  },
};
