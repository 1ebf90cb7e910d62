import type { Migration } from '../migrate.js';

export const protection: Migration = {
  name: 'protection',
  async up({ schema }) {
    await schema
      .createTable('protection')
      .addColumn('id', 'text', (column) => column.primaryKey().notNull())
      .addColumn('kind', 'text', (column) => column.notNull())
      .addColumn('value', 'text', (column) => column.notNull())
      .addColumn('expires', 'bigint')
      .execute();
    await schema.createIndex('protection_kind').on('protection').column('kind').execute();
    await schema.createIndex('protection_expires').on('protection').column('expires').execute();
  },
};
