import { column, nullable } from '../../../platform/database/columns.js';
import type { Migration } from '../../../platform/database/migration.js';

export const addDeploys: Migration = {
  timestamp: 1797834194000,
  async up(schema) {
    const name = column.string(255);
    const codeId = column.string(64);
    await schema.createTable('deploys', {
      columns: {
        id: column.id,
        environmentName: name,
        number: column.integer,
        deployedAt: column.time,
        codeId,
        previousCodeId: nullable(codeId),
        configurationVersion: nullable(column.text),
        actor: nullable(column.string(300)),
      },
      primaryKey: ['id'],
      unique: { number: ['environmentName', 'number'] },
      indexes: { time: ['deployedAt', 'id'] },
    });
    await schema.createTable('deploy_modules', {
      columns: {
        deployId: column.id,
        name,
        keyBefore: name,
        keyAfter: name,
        before: column.json,
        after: column.json,
      },
      primaryKey: ['deployId', 'name'],
    });
    await schema.createTable('deployed_code', {
      columns: { environmentName: name, number: column.integer, codeId, modules: column.json },
      primaryKey: ['environmentName'],
    });
  },
};
