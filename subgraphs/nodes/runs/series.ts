import { requireFleetReader } from '../../../platform/access.js';
import { groupBy } from '../../../platform/database/loaders.js';
import { ROW_COUNT, allOf, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { DAY_MS, HOUR_MS } from '../../../platform/units.js';
import type { RunCounts, RunHealth, RunReportFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { reports } from '../entities.js';
import { runConditions } from './conditions.js';
import { RUN_HEALTHS } from './health.js';

const MAX_PERIODS = 1000;
const UNITS = { hours: { length: HOUR_MS, usual: 24 }, days: { length: DAY_MS, usual: 14 } } as const;

export async function countRuns(
  context: Context,
  unit: keyof typeof UNITS,
  asked: number | null | undefined,
  filter: RunReportFilter,
): Promise<RunCounts[]> {
  requireFleetReader(context.caller, 'count runs');
  const { length, usual } = UNITS[unit];
  const last = Math.floor((filter.before == null ? Date.now() : filter.before - 1) / length);
  const periods =
    asked ?? (filter.since == null ? usual : Math.max(last - Math.floor(filter.since / length) + 1, 1));
  if (periods < 1 || periods > MAX_PERIODS)
    throw invalidField(unit, `A series covers from 1 to ${MAX_PERIODS} ${unit}, not ${periods}.`);
  const start = (last - periods + 1) * length;
  const since = Math.max(filter.since ?? start, start);
  // With every health named, the index on health and time holds all that is counted.
  const where = await runConditions(context, { ...filter, since, health: filter.health ?? [...RUN_HEALTHS] });
  const { startedAt, health } = reports;
  const period = sql<number>`${startedAt} - (${startedAt} - ${start}) % ${length}`;
  const counted = await context.database.select(
    { period, health, runs: ROW_COUNT },
    sql`FROM ${reports} WHERE ${allOf(where)} GROUP BY 1, 2`,
  );
  const byPeriod = groupBy(counted, (row) => row.period);
  return Array.from({ length: periods }, (_, index) => {
    const startsAt = start + index * length;
    const rows = byPeriod.get(startsAt) ?? [];
    const count = (wanted: RunHealth): number => rows.find((row) => row.health === wanted)?.runs ?? 0;
    return {
      startsAt,
      total: rows.reduce((sum, { runs }) => sum + runs, 0),
      compileFailed: count('COMPILE_FAILED'),
      failed: count('FAILED'),
      pending: count('PENDING'),
      changed: count('CHANGED'),
      unchanged: count('UNCHANGED'),
    };
  });
}
