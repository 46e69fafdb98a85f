import { In } from 'typeorm';
import { matching } from '../../../platform/database/conditions.js';
import { sql } from '../../../platform/database/sql.js';
import type { Context } from '../context.js';
import { type ReportRow, type ResourceSetRow, nodes, reports, resourceSets } from '../entities.js';
import { sortedSet } from '../rules/names.js';
import type { Row } from './fields.js';
import { type Scan, type ScannedNode, expiryOf, isActive, scanNodes, timeText } from './scan.js';

const SHA1_DIGITS = 40;

export async function* nodeRows(scan: Scan): AsyncIterable<Row[]> {
  const { context, query } = scan;
  const reads = (word: string): boolean => [...query.columns].some((column) => column.includes(word));
  for await (const batch of scanNodes(scan)) {
    const certname = In(batch.map((node) => node.certname));
    const id = In(batch.flatMap((node) => node.latestReportId ?? []));
    const catalogs = reads('catalog_')
      ? await context.database.select(
          resourceSets,
          sql`FROM ${resourceSets} WHERE ${matching(resourceSets, { certname })}`,
        )
      : [];
    const runs =
      reads('report_') || reads('cached_')
        ? await context.database.select(reports, sql`FROM ${reports} WHERE ${matching(reports, { id })}`)
        : [];
    const catalogOf = new Map(catalogs.map((catalog) => [catalog.certname, catalog]));
    const runOf = new Map(runs.map((run) => [run.certname, run]));
    yield batch.map((node) => toRow(context, node, catalogOf.get(node.certname), runOf.get(node.certname)));
  }
}

function toRow(context: Context, node: ScannedNode, catalog?: ResourceSetRow, run?: ReportRow): Row {
  const endedAt = run && new Date(run.startedAt + Math.round((run.summary.durationSeconds ?? 0) * 1000));
  return {
    active: isActive(context, node),
    certname: node.certname,
    deactivated: timeText(node.deactivatedAt),
    expired: timeText(expiryOf(context, node)),
    facts_environment: node.factsUpdatedAt === null ? null : node.environmentName,
    facts_timestamp: timeText(node.factsUpdatedAt),
    catalog_environment: catalog?.environmentName ?? null,
    catalog_timestamp: timeText(catalog?.compiledAt),
    report_environment: run?.environmentName ?? null,
    // Unlike toISOString, this gives null for a time that a wild duration has put out of range.
    report_timestamp: endedAt?.toJSON() ?? null,
    cached_catalog_status: run?.summary.cachedCatalogStatus ?? null,
    latest_report_hash: run?.sha256.slice(0, SHA1_DIGITS) ?? null,
    latest_report_status: run?.status.toLowerCase() ?? null,
    latest_report_noop: run?.summary.noop ?? null,
    latest_report_noop_pending: run?.summary.noopPending ?? null,
    // Outside Puppet Enterprise, PuppetDB never says false here, and no run has a job.
    latest_report_corrective_change: run?.summary.correctiveChange || null,
    latest_report_job_id: null,
  };
}

export async function* environmentRows({ context: { database } }: Scan): AsyncIterable<Row[]> {
  const names: string[] = [];
  for (const table of [nodes, resourceSets]) {
    const name = sql<string | null>`${table.environmentName}`;
    const rows = await database.select({ name }, sql`FROM ${table} GROUP BY ${name}`);
    names.push(...rows.flatMap((row) => row.name ?? []));
  }
  yield sortedSet(names).map((name) => ({ name }));
}
