import type { ColumnDefinitionBuilder } from 'kysely';
import type { Migration } from '../migrate.js';

const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();

export const audit: Migration = {
  name: 'audit',
  async up({ schema }, kind) {
    // SQLite keeps rows in the order of an `integer` key, which has 64 bits there.
    const sequence = kind === 'sqlite' ? 'integer' : 'bigint';
    await schema
      .createTable('audit_records')
      .addColumn('sequence', sequence, (column) => column.primaryKey().notNull())
      .addColumn('time', 'bigint', required)
      .addColumn('request', 'text')
      .addColumn('holder', 'text')
      .addColumn('event', 'text', required)
      .addColumn('key_id', 'text', required)
      .addColumn('mac', 'text', required)
      .execute();
    for (const column of ['request', 'holder'] as const) {
      const index = schema.createIndex(`audit_records_${column}`).on('audit_records');
      await index.columns([column, 'sequence']).execute();
    }

    await schema
      .createTable('audit_marks')
      .addColumn('name', 'text', (column) => column.primaryKey().notNull())
      .addColumn('sequence', 'bigint', required)
      .addColumn('key_id', 'text', required)
      .addColumn('mac', 'text', required)
      .addColumn('seal', 'text', required)
      .execute();

    await schema
      .createTable('webhook_calls')
      .addColumn('id', 'text', (column) => column.primaryKey().notNull())
      .addColumn('webhook', 'text', required)
      .addColumn('event', 'text', required)
      .addColumn('time', 'bigint', required)
      .addColumn('due', 'bigint', required)
      .addColumn('attempts', 'integer', required)
      .addColumn('held', 'integer', required)
      .execute();
    const byDue = schema.createIndex('webhook_calls_due').on('webhook_calls');
    await byDue.columns(['webhook', 'due']).execute();
  },
};
