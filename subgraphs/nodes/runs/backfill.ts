// The migration's batches, which find the health and events of what 0.1.0 stored.
// Each statement names its columns, since the entities also have those that later steps add.
import { gunzipSync } from 'node:zlib';
import { In } from 'typeorm';
import { groupBy } from '../../../platform/database/loaders.js';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { type SqlValue, isIn, joinSql, limit, sql } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import type { Logger } from '../../../platform/logging.js';
import { MIB } from '../../../platform/units.js';
import { ReportBodyRow, ReportRow, nodes, reports } from '../entities.js';
import { parseFindings } from '../formats/report-packing.js';
import { type Findings, flagsOf, parseReport } from '../formats/run-reports.js';
import { diagnose } from './diagnosis.js';
import { type EventRow, events } from './entities.js';
import { eventsOf } from './event-rows.js';
import { NO_RUNS, type Standing, afterLatestRun } from './standing.js';

const REPORTS_PER_BATCH = 500;
/** Of the reports that have to be read, as they were sent. */
const BYTES_PER_BATCH = 16 * MIB;
const NODES_PER_BATCH = 50;
const NOTHING_FOUND: Findings = { logs: [], resources: [], metrics: {} };

const bodies = tableOf(ReportBodyRow);

type Report = Pick<
  ReportRow,
  'id' | 'certname' | 'environmentName' | 'startedAt' | 'status' | 'summary' | 'size'
>;

export async function diagnoseReports(
  transaction: Transaction,
  after: string,
  logger: Logger | undefined,
): Promise<string[]> {
  const batch = await nextReports(transaction, after);
  const eventful = batch.filter(isEventful);
  const findings = await readBodies(transaction, eventful, 'findings');
  // Only the original tells which of its events were corrective.
  const corrective = eventful.filter(({ summary }) => summary.correctiveChange);
  const originals = await readBodies(transaction, corrective, 'original');
  const rows: EventRow[] = [];
  const updates = batch.map(({ id, certname, environmentName, startedAt, status, summary }) => {
    const read = (packed: Buffer | undefined, parse: (text: string) => Findings): Findings | null => {
      try {
        return packed ? parse(gunzipSync(packed).toString()) : null;
      } catch {
        // One damaged report must not keep a whole site from starting.
        logger?.warn({ certname, reportId: id }, 'a stored report cannot be read, so it may lack events');
        return null;
      }
    };
    const found =
      read(originals.get(id), (text) => parseReport(text, certname).findings) ??
      read(findings.get(id), parseFindings) ??
      NOTHING_FOUND;
    const own = eventsOf(status, found);
    for (const row of own.rows)
      rows.push({ ...row, reportId: id, certname, environmentName, occurredAt: startedAt });
    const changes = { ...diagnose(status, summary, found), ...flagsOf(summary), omittedEvents: own.omitted };
    return { id, changes };
  });
  await insertRows(transaction, events, rows);
  for (const alike of groupBy(updates, ({ changes }) => JSON.stringify(changes)).values()) {
    const ids = alike.map(({ id }) => id);
    await transaction.getRepository(ReportRow).update({ id: In(ids) }, alike[0]?.changes ?? {});
  }
  return batch.map(({ id }) => id);
}

async function nextReports(transaction: Transaction, after: string): Promise<Report[]> {
  const { id, certname, environmentName, startedAt, status, summary, size, health } = reports;
  const next = await transaction.select(
    { id, certname, environmentName, startedAt, status, summary, size },
    sql`FROM ${reports} WHERE ${id} > ${after} AND ${health} IS NULL ORDER BY ${id} ${limit(REPORTS_PER_BATCH, 0)}`,
  );
  let bytes = 0;
  const last = next.findIndex((report) => isEventful(report) && (bytes += report.size) > BYTES_PER_BATCH);
  return last < 0 ? next : next.slice(0, last + 1);
}

function isEventful({ status, summary }: Report): boolean {
  const { changed, failed, pending } = summary.resourceCounts;
  return (
    status !== 'UNCHANGED' || summary.cachedCatalogStatus !== 'not_used' || changed + failed + pending > 0
  );
}

async function readBodies(
  transaction: Transaction,
  wanted: readonly Report[],
  part: 'findings' | 'original',
): Promise<Map<string, Buffer>> {
  if (wanted.length === 0) return new Map();
  const ids = wanted.map(({ id }) => id);
  const found = await transaction.select(
    { id: bodies.reportId, packed: bodies[part] },
    sql`FROM ${bodies} WHERE ${isIn(bodies.reportId, ids)}`,
  );
  return new Map(found.map(({ id, packed }) => [id, packed]));
}

type NodeChanges = Standing & { reportedAt: number };

export async function diagnoseNodes(transaction: Transaction, after: string): Promise<string[]> {
  const batch = await transaction.select(
    { certname: nodes.certname, latestReportId: nodes.latestReportId, lastSeenAt: nodes.lastSeenAt },
    sql`FROM ${nodes} WHERE ${nodes.certname} > ${after} AND ${nodes.runHealth} IS NULL
        ORDER BY ${nodes.certname} ${limit(NODES_PER_BATCH, 0)}`,
  );
  const certnames = batch.map(({ certname }) => certname);
  const { id, certname, startedAt, receivedAt, health, error, noop, correctiveChange, cachedCatalog } =
    reports;
  const runs = await transaction.select(
    { id, certname, startedAt, receivedAt, health, error, noop, correctiveChange, cachedCatalog },
    sql`FROM ${reports} WHERE ${isIn(certname, certnames)} ORDER BY ${certname}, ${startedAt}, ${id}`,
  );
  const runsByNode = groupBy(runs, (run) => run.certname);
  const changes = new Map<string, NodeChanges>();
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
    changes.set(node.certname, { ...standing, reportedAt: Math.min(latest.receivedAt, node.lastSeenAt) });
  }
  if (changes.size > 0) await updateNodes(transaction, changes);
  return certnames;
}

/** In one statement, which takes a fraction of the time of one for each node. */
async function updateNodes(transaction: Transaction, changes: Map<string, NodeChanges>): Promise<void> {
  const names = [...Object.keys(NO_RUNS), 'reportedAt'] as (keyof NodeChanges)[];
  const stored = (value: NodeChanges[keyof NodeChanges]): SqlValue =>
    typeof value === 'object' && value !== null ? JSON.stringify(value) : value;
  const assignments = names.map((name) => {
    const cases = [...changes].map(([certname, row]) => sql`WHEN ${certname} THEN ${stored(row[name])}`);
    return sql`${nodes[name].unqualified} = CASE ${nodes.certname} ${joinSql(cases, ' ')} END`;
  });
  await transaction.execute(
    sql`UPDATE ${nodes} SET ${joinSql(assignments, ', ')} WHERE ${isIn(nodes.certname, [...changes.keys()])}`,
  );
}
