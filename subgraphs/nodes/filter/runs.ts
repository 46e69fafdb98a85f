// Tests of a node's runs, from what its own row remembers of them where it can.
import { In, IsNull, LessThan, MoreThanOrEqual, Not } from 'typeorm';
import { exists, matching } from '../../../platform/database/conditions.js';
import { type Sql, allOf, contains } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import { invalidField } from '../../../platform/errors.js';
import { HOUR_MS } from '../../../platform/units.js';
import type { NodeRunFilter } from '../../../schema/generated/nodes.js';
import { ReportRow, nodes, reports } from '../entities.js';
import { hasRow, whether } from './scope.js';

const NOOP_PENDING = '"noopPending":true';
const latest = tableOf(ReportRow, 'latestRun');

/** A run that also failed has another health, so only its report can tell. */
const LEFT_PENDING = allOf([
  matching(nodes, { runHealth: In(['PENDING', 'FAILED', 'COMPILE_FAILED']) }),
  exists(latest, [matching(latest, { id: nodes.latestReportId }), contains(latest.summary, NOOP_PENDING)]),
]);

export function hoursAgo(field: string, hours: number): number {
  if (hours < 0) throw invalidField(field, `"${field}" must not be negative.`);
  return Math.max(Date.now() - Math.round(hours * HOUR_MS), 0);
}

export function latestRunIs(filter: NodeRunFilter): Sql {
  const { health, status, noop, noopPending, correctiveChange, cachedCatalog, since, before } = filter;
  return allOf([
    matching(nodes, { latestReportId: Not(IsNull()) }),
    health && matching(nodes, { runHealth: In([...new Set(health)]) }),
    status && matching(nodes, { status: In([...new Set(status)]) }),
    noop != null && matching(nodes, { runNoop: noop }),
    noopPending != null && whether(noopPending, LEFT_PENDING),
    correctiveChange != null && matching(nodes, { runCorrective: correctiveChange }),
    cachedCatalog != null && matching(nodes, { runCachedCatalog: cachedCatalog }),
    since != null && matching(nodes, { latestRunAt: MoreThanOrEqual(since) }),
    before != null && matching(nodes, { latestRunAt: LessThan(before) }),
  ]);
}

export function anyRunIs(filter: NodeRunFilter): Sql {
  const { health, status, noop, noopPending, correctiveChange, cachedCatalog, since, before } = filter;
  return hasRow(reports, [
    health && matching(reports, { health: In([...new Set(health)]) }),
    status && matching(reports, { status: In([...new Set(status)]) }),
    noop != null && matching(reports, { noop }),
    noopPending != null && whether(noopPending, contains(reports.summary, NOOP_PENDING)),
    correctiveChange != null && matching(reports, { correctiveChange }),
    cachedCatalog != null && matching(reports, { cachedCatalog }),
    since != null && matching(reports, { startedAt: MoreThanOrEqual(since) }),
    before != null && matching(reports, { startedAt: LessThan(before) }),
  ]);
}

export function noSuccessSince(time: number): Sql {
  return whether(false, matching(nodes, { lastSuccessAt: MoreThanOrEqual(time) }));
}
