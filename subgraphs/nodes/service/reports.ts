import { requireFleetReader } from '../../../platform/access.js';
import { describeCaller } from '../../../platform/caller.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { findRow, insertRow } from '../../../platform/database/plain-rows.js';
import type { Condition } from '../../../platform/database/sql.js';
import { newId } from '../../../platform/ids.js';
import { type Page, type PageArguments, mapPage } from '../../../platform/paging.js';
import type { RunReportFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, ReportBodyRow, ReportRow, reports } from '../entities.js';
import { recordMove } from '../history/recording.js';
import { storeModulesOfRun } from '../history/run-modules.js';
import type { RunReport } from '../models.js';
import { readReport } from '../formats/report-intake.js';
import { flagsOf } from '../formats/run-reports.js';
import { runConditions } from '../runs/conditions.js';
import { storeEvents } from '../runs/event-store.js';
import { afterEarlierRun, afterLatestRun } from '../runs/standing.js';
import { type Subject, ifReadable, requireEndpoint } from './access.js';
import { requireDeployed } from './environments.js';
import { findInstalled, recordUsage } from './modules.js';
import { lockNode, sightingTime, updateNode } from './nodes.js';
import { offerToProcessors } from './report-processing.js';

function toReport(row: ReportRow): RunReport {
  return { ...row, ...row.summary };
}

function latestFirst(where: readonly Condition[]): ListQuery<ReportRow> {
  return { table: reports, where, order: [reports.startedAt, reports.id].map((column) => [column, 'DESC']) };
}

/** To a node, another node's report is as good as missing. */
export async function findReport(context: Context, id: string): Promise<RunReport | null> {
  if (context.caller.kind !== 'node') requireFleetReader(context.caller, 'read reports');
  const row = await context.loaders.report(id);
  return row && ifReadable(context, toReport(row));
}

export async function latestReportOf(context: Context, node: NodeRow): Promise<RunReport | null> {
  return node.latestReportId === null ? null : findReport(context, node.latestReportId);
}

export async function reportsOf(
  context: Context,
  node: NodeRow,
  listing: PageArguments & RunReportFilter,
): Promise<Page<RunReport>> {
  const where = await runConditions(context, listing, { ofParent: true });
  const page = context.pager.childrenOf(reports.certname, node.certname, latestFirst(where), listing);
  return mapPage(page, toReport);
}

export async function listReports(
  context: Context,
  listing: PageArguments & RunReportFilter,
): Promise<Page<RunReport>> {
  requireFleetReader(context.caller, 'list reports');
  const where = await runConditions(context, listing);
  return mapPage(context.pager.list(latestFirst(where), listing), toReport);
}

export async function submitReport(
  context: Context,
  { certname, ...given }: Subject & { reportJson: string },
): Promise<RunReport> {
  requireEndpoint(context, 'report', { certname, environment: given.environment });
  await requireDeployed(context, given.environment);
  const { status, summary, code, sha256, size, packed, diagnosis, events, ...claimed } = await readReport(
    given.reportJson,
    certname,
  );
  const environment =
    claimed.environment ??
    given.environment ??
    (await context.loaders.node(certname))?.environmentName ??
    null;
  const installed =
    code || diagnosis.health === 'COMPILE_FAILED' ? await findInstalled(context, environment) : null;
  const actor = describeCaller(context.caller);
  const receivedAt = Date.now();
  const report: ReportRow = {
    id: newId(),
    certname,
    sha256,
    size,
    status,
    environmentName: environment,
    // Otherwise one run under a fast clock would stay the latest long after the clock was mended.
    startedAt: Math.min(claimed.startedAt ?? receivedAt, receivedAt),
    receivedAt,
    summary,
    ...diagnosis,
    ...flagsOf(summary),
    omittedEvents: events.omitted,
    moduleSetKey: null,
  };
  const stored = await context.database.transaction(async (transaction) => {
    const node = await lockNode(transaction, certname);
    const earlier = await findRow(transaction, ReportRow, { sha256: report.sha256 });
    if (earlier) return toReport(earlier);
    const isLatest = report.startedAt >= (node.latestRunAt ?? -Infinity);
    const usage = code && {
      environment,
      installed,
      actor,
      partial: code.partial,
      names: { reportClasses: code.classes, reportTypes: code.types },
    };
    const usedIds = isLatest && usage ? await recordUsage(transaction, node, usage) : null;
    report.moduleSetKey = isLatest ? await storeModulesOfRun(transaction, report, usedIds, installed) : null;
    await insertRow(transaction, ReportRow, report);
    await insertRow(transaction, ReportBodyRow, { reportId: report.id, ...packed });
    await storeEvents(transaction, report, events);
    const seenAt = sightingTime(context, report.startedAt);
    const changes: Partial<NodeRow> = {
      ...(isLatest ? afterLatestRun(node, report) : await afterEarlierRun(transaction, node, report)),
      lastSeenAt: Math.max(node.lastSeenAt, seenAt),
      // A time ahead of now was written while our clock was fast.
      reportedAt: Math.min(Math.max(node.reportedAt ?? seenAt, seenAt), Date.now()),
    };
    if (isLatest) {
      Object.assign(changes, { status, latestReportId: report.id, latestRunAt: report.startedAt });
      if (code) changes.hasRun = true;
      // A run that got no catalog names the environment that it asked for, which need not be the node's.
      if (code || !node.hasRun) changes.environmentName = environment;
    }
    await recordMove(transaction, node, changes.environmentName, actor);
    await updateNode(transaction, node, changes);
    return toReport(report);
  });
  if (stored.id === report.id) await offerToProcessors(context, report);
  return stored;
}
