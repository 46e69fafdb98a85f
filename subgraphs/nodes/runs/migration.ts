import { IsNull } from 'typeorm';
import { column, nullable } from '../../../platform/database/columns.js';
import type { Migration, SchemaEditor } from '../../../platform/database/migration.js';
import { NodeRow, ReportRow } from '../entities.js';
import { diagnoseNodes, diagnoseReports } from './backfill.js';

export const addHealthAndEvents: Migration = {
  timestamp: 1797834034000,
  async up(schema) {
    await changeTables(schema);
    const { transaction, logger } = schema;
    await schema.inBatches(
      'finding the health and events of stored reports',
      await transaction.getRepository(ReportRow).countBy({ health: IsNull() }),
      (batch, after) => diagnoseReports(batch, after, logger),
    );
    await schema.inBatches(
      'finding the health of nodes',
      await transaction.getRepository(NodeRow).countBy({ runHealth: IsNull() }),
      diagnoseNodes,
    );
    await schema.addIndex('run_reports', 'health', ['health', 'startedAt', 'id']);
    await schema.addIndex('nodes', 'health', ['runHealth', 'reportedAt']);
  },
};

async function changeTables(schema: SchemaEditor): Promise<void> {
  const [health, flag, time] = [nullable(column.string(16)), nullable(column.boolean), nullable(column.time)];
  const name = column.string(200);
  await schema.addColumns('run_reports', {
    health,
    error: nullable(column.json),
    noop: flag,
    correctiveChange: flag,
    cachedCatalog: flag,
    omittedEvents: nullable(column.integer),
  });
  await schema.addColumns('nodes', {
    reportedAt: time,
    runHealth: health,
    runError: nullable(column.json),
    errorKey: nullable(column.string(24)),
    runNoop: flag,
    runCorrective: flag,
    runCachedCatalog: flag,
    healthSince: time,
    otherHealthAt: time,
    failingSince: time,
    lastSuccessAt: time,
    lastSuccessId: nullable(column.id),
  });
  await schema.createTable('run_events', {
    columns: {
      reportId: column.id,
      position: column.integer,
      certname: column.string(255),
      environmentName: nullable(column.string(255)),
      occurredAt: column.time,
      outcome: column.string(12),
      corrective: column.boolean,
      type: name,
      titleKey: name,
      property: nullable(name),
      className: nullable(name),
      moduleName: nullable(name),
      details: column.json,
    },
    primaryKey: ['reportId', 'position'],
    indexes: {
      time: ['occurredAt', 'reportId', 'position'],
      node: ['certname', 'occurredAt'],
      outcome: ['outcome', 'occurredAt'],
      resource: ['type', 'titleKey', 'occurredAt'],
      class: ['className', 'occurredAt'],
      module: ['moduleName', 'occurredAt'],
    },
  });
}
