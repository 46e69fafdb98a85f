import { column } from '../../../platform/database/columns.js';
import type { Migration } from '../../../platform/database/migration.js';

export const addEvents: Migration = {
  timestamp: 1797834194000,
  up: (schema) =>
    schema.createTable('certificate_events', {
      columns: {
        id: column.id,
        certname: column.string(255),
        event: column.string(12),
        before: column.json,
        after: column.json,
        actor: column.string(300),
        occurredAt: column.time,
      },
      primaryKey: ['id'],
    }),
};
