import type { Migration } from '../migrate.js';

export const logins: Migration = {
  name: 'logins',
  async up({ schema }) {
    await schema
      .createTable('sessions')
      .addColumn('id', 'text', (column) => column.primaryKey().notNull())
      .addColumn('subject', 'text')
      .addColumn('session_index', 'text')
      .addColumn('login', 'text', (column) => column.notNull())
      .addColumn('expires', 'bigint', (column) => column.notNull())
      .execute();
    await schema.createIndex('sessions_subject').on('sessions').column('subject').execute();

    await schema
      .createTable('handovers')
      .addColumn('ticket', 'text', (column) => column.primaryKey().notNull())
      .addColumn('request', 'text', (column) => column.notNull())
      .addColumn('login', 'text', (column) => column.notNull())
      .addColumn('expires', 'bigint', (column) => column.notNull())
      .execute();

    await schema
      .createTable('used_messages')
      .addColumn('id', 'text', (column) => column.primaryKey().notNull())
      .addColumn('expires', 'bigint', (column) => column.notNull())
      .execute();

    for (const table of ['sessions', 'handovers', 'used_messages']) {
      await schema.createIndex(`${table}_expires`).on(table).column('expires').execute();
    }
  },
};
