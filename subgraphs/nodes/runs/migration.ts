import { In, IsNull, MoreThan } from 'typeorm';
import { column, nullable } from '../../../platform/database/columns.js';
import { groupBy } from '../../../platform/database/loaders.js';
import type { Migration, SchemaEditor } from '../../../platform/database/migration.js';
import type { Transaction } from '../../../platform/database/session.js';
import { isIn, sql } from '../../../platform/database/sql.js';
import { NodeRow, ReportBodyRow, ReportRow, reports as reportTable } from '../entities.js';
import { unpack, unpackFindings } from '../formats/report-packing.js';
import { type Findings, flagsOf, parseReport } from '../formats/run-reports.js';
import { diagnose } from './diagnosis.js';
import { eventsOf } from './event-rows.js';
import { storeEvents } from './event-store.js';
import { NO_RUNS, type Standing, afterLatestRun } from './standing.js';

const REPORTS_PER_BATCH = 500;
const NODES_PER_BATCH = 50;
const NOTHING_FOUND: Findings = { logs: [], resources: [], metrics: {} };

export const addHealthAndEvents: Migration = {
  timestamp: 1797834034000,
  async up(schema) {
    await changeTables(schema);
    await schema.inBatches('finding the health and events of stored reports', diagnoseReports);
    await schema.inBatches('finding the health of nodes', diagnoseNodes);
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

// Each read names its columns, since the entities also have those that later steps add.
async function diagnoseReports(transaction: Transaction, after: string): Promise<string[]> {
  const reports = transaction.getRepository(ReportRow);
  const batch = await reports.find({
    select: { id: true, certname: true, environmentName: true, startedAt: true, status: true, summary: true },
    where: { id: MoreThan(after), health: IsNull() },
    order: { id: 'ASC' },
    take: REPORTS_PER_BATCH,
  });
  const updates: { id: string; changes: Partial<ReportRow> }[] = [];
  for (const report of batch) {
    const { id, status, summary } = report;
    const findings = await storedFindings(transaction, report);
    const events = eventsOf(status, findings);
    await storeEvents(transaction, report, events);
    const changes = {
      ...diagnose(status, summary, findings),
      ...flagsOf(summary),
      omittedEvents: events.omitted,
    };
    updates.push({ id, changes });
  }
  for (const alike of groupBy(updates, ({ changes }) => JSON.stringify(changes)).values())
    await reports.update({ id: In(alike.map(({ id }) => id)) }, alike[0]?.changes ?? {});
  return batch.map(({ id }) => id);
}

async function storedFindings(transaction: Transaction, report: ReportRow): Promise<Findings> {
  const { id, certname, status, summary } = report;
  const { changed, failed, pending } = summary.resourceCounts;
  if (
    status === 'UNCHANGED' &&
    summary.cachedCatalogStatus === 'not_used' &&
    changed + failed + pending === 0
  )
    return NOTHING_FOUND;
  // Only the original tells which of its events were corrective.
  const part = summary.correctiveChange ? 'original' : 'findings';
  const bodies = transaction.getRepository(ReportBodyRow);
  const body = await bodies.findOne({ select: { reportId: true, [part]: true }, where: { reportId: id } });
  if (!body) return NOTHING_FOUND;
  if (part === 'findings') return unpackFindings(body.findings);
  return parseReport((await unpack(body.original)).toString(), certname).findings;
}

async function diagnoseNodes(transaction: Transaction, after: string): Promise<string[]> {
  const nodes = transaction.getRepository(NodeRow);
  const batch = await nodes.find({
    select: { certname: true, latestReportId: true, lastSeenAt: true },
    where: { certname: MoreThan(after), runHealth: IsNull() },
    order: { certname: 'ASC' },
    take: NODES_PER_BATCH,
  });
  const certnames = batch.map(({ certname }) => certname);
  const { id, certname, startedAt, receivedAt, health, error, noop, correctiveChange, cachedCatalog } =
    reportTable;
  const runs = await transaction.select(
    { id, certname, startedAt, receivedAt, health, error, noop, correctiveChange, cachedCatalog },
    sql`FROM ${reportTable} WHERE ${isIn(certname, certnames)} ORDER BY ${certname}, ${startedAt}, ${id}`,
  );
  const runsByNode = groupBy(runs, (run) => run.certname);
  for (const node of batch) {
    const own = runsByNode.get(node.certname) ?? [];
    const latest = own.find((run) => run.id === node.latestReportId);
    if (!latest) continue;
    const earlier = own.filter((run) => run !== latest && run.startedAt <= latest.startedAt);
    let standing: Standing = NO_RUNS;
    let latestRunAt: number | null = null;
    for (const run of [...earlier, latest]) {
      standing = afterLatestRun({ ...standing, latestRunAt }, run);
      latestRunAt = run.startedAt;
    }
    // An old report that an operator handed in did not count as a sighting when it arrived.
    const reportedAt = Math.min(latest.receivedAt, node.lastSeenAt);
    await nodes.update({ certname: node.certname }, { ...standing, reportedAt });
  }
  return certnames;
}
