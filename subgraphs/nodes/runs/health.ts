// A node's health is that of its latest run, until its reports stop. Silence needs no write, so it is worked out here.
import { type Sql, anyOf, isIn, sql } from '../../../platform/database/sql.js';
import type { NodeHealth, RunHealth } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { type NodeRow, nodes } from '../entities.js';
import { nodeSettings } from '../settings.js';

export const RUN_HEALTHS: readonly RunHealth[] = [
  'COMPILE_FAILED',
  'FAILED',
  'PENDING',
  'CHANGED',
  'UNCHANGED',
];

export const FAILING = ['COMPILE_FAILED', 'FAILED'] as const;

const MINUTE_MS = 60_000;

const cutoffs = new WeakMap<Context, number>();

/** One instant for a whole fetch, so that its filters and fields agree, and its lists can share a statement. */
function silentBefore(context: Context): number {
  const known = cutoffs.get(context);
  if (known !== undefined) return known;
  const cutoff = Date.now() - context.settings.of(nodeSettings).silentAfterMinutes * MINUTE_MS;
  cutoffs.set(context, cutoff);
  return cutoff;
}

export function healthOfNode(context: Context, { runHealth, reportedAt }: NodeRow): NodeHealth {
  if (runHealth === null || reportedAt === null) return 'UNREPORTED';
  return reportedAt < silentBefore(context) ? 'SILENT' : runHealth;
}

export function healthSinceOf(context: Context, node: NodeRow): number | null {
  return healthOfNode(context, node) === 'SILENT' ? node.reportedAt : node.healthSince;
}

/** Over `nodes`. Each alternative is a range of the index on health, and the whole is never NULL. */
export function healthIs(context: Context, healths: readonly NodeHealth[]): Sql {
  const cutoff = silentBefore(context);
  const { runHealth, reportedAt } = nodes;
  const ofRuns = RUN_HEALTHS.filter((health) => healths.includes(health));
  const reported = sql`${runHealth} IS NOT NULL`;
  return anyOf([
    ofRuns.length > 0 && sql`${reported} AND ${isIn(runHealth, ofRuns)} AND ${reportedAt} >= ${cutoff}`,
    healths.includes('SILENT') &&
      sql`${reported} AND ${isIn(runHealth, RUN_HEALTHS)} AND ${reportedAt} < ${cutoff}`,
    healths.includes('UNREPORTED') && sql`${runHealth} IS NULL`,
  ]);
}

/** Over `nodes`, for ORDER BY and GROUP BY. */
export function healthOf(context: Context): Sql<NodeHealth> {
  return sql<NodeHealth>`CASE WHEN ${nodes.runHealth} IS NULL THEN 'UNREPORTED'
    WHEN ${nodes.reportedAt} < ${silentBefore(context)} THEN 'SILENT' ELSE ${nodes.runHealth} END`;
}
