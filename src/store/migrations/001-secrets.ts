import type { Migration } from '../migrate.js';

export const secrets: Migration = {
  name: 'secrets',
  async up({ schema }) {
    await schema
      .createTable('secrets')
      .addColumn('name', 'text', (column) => column.primaryKey().notNull())
      .addColumn('value', 'text', (column) => column.notNull())
      .addColumn('expires', 'bigint')
      .execute();
    await schema.createIndex('secrets_expires').on('secrets').column('expires').execute();
  },
};
