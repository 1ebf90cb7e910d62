import type { ColumnDefinitionBuilder } from 'kysely';
import type { Migration } from '../migrate.js';

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();

export const history: Migration = {
  name: 'history',
  async up({ schema }) {
    await schema
      .createTable('counters')
      .addColumn('id', 'text', (column) => column.primaryKey().notNull())
      .addColumn('policy', 'text', required)
      .addColumn('name', 'text', required)
      .addColumn('key', 'text', required)
      .addColumn('subject', 'text')
      .addColumn('value', 'bigint', required)
      .addColumn('expires', 'bigint')
      .execute();
    await schema.createIndex('counters_expires').on('counters').column('expires').execute();

    await schema
      .createTable('exercised')
      .addColumn('id', 'text', (column) => column.primaryKey().notNull())
      .addColumn('instance', 'text', required)
      .addColumn('holder', 'text', required)
      .addColumn('policy', 'text', required)
      .addColumn('separation', 'text', required)
      .addColumn('context', 'text', required)
      .addColumn('subject', 'text', required)
      .addColumn('member', 'text', required)
      .addColumn('uses', 'bigint', required)
      .addColumn('time', 'bigint', required)
      .execute();
    const byInstance = schema.createIndex('exercised_instance').on('exercised');
    await byInstance.columns(['instance', 'holder']).execute();
  },
};
