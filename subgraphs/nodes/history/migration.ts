import { column, nullable } from '../../../platform/database/columns.js';
import type { Migration } from '../../../platform/database/migration.js';

export const addHistory: Migration = {
  timestamp: 1797834194000,
  async up(schema) {
    const name = column.string(255);
    const setKey = column.string(24);
    await schema.createTable('node_changes', {
      columns: {
        id: column.id,
        certname: name,
        kind: column.string(16),
        subject: column.string(200),
        before: column.json,
        after: column.json,
        actor: column.string(300),
        occurredAt: column.time,
        omittedCount: column.integer,
      },
      primaryKey: ['id'],
      indexes: {
        node: ['certname', 'occurredAt', 'id'],
        time: ['occurredAt', 'id'],
        kind: ['kind', 'occurredAt', 'id'],
        subject: ['subject', 'occurredAt', 'id'],
      },
    });
    await schema.createTable('module_sets', {
      columns: {
        setKey,
        name,
        moduleKey: name,
        releaseKey: column.string(400),
        slug: nullable(name),
        version: nullable(column.string(128)),
      },
      primaryKey: ['setKey', 'name'],
      indexes: { name: ['name'], module: ['moduleKey'] },
    });
    await schema.createTable('node_fact_backlog', {
      columns: { certname: name, position: column.integer, packed: column.bytes },
      primaryKey: ['certname', 'position'],
    });
    await schema.addColumn('run_reports', 'moduleSetKey', nullable(setKey));
    await schema.addIndex('run_reports', 'modules', ['moduleSetKey', 'startedAt']);
  },
};
