import { requireFleetReader } from '../../../platform/access.js';
import { ROW_COUNT, allOf, limit, sql } from '../../../platform/database/sql.js';
import { type PageArguments, readPageSize } from '../../../platform/paging.js';
import type {
  FactValueCount,
  NodeFilter,
  RunStatus,
  RunStatusCount,
} from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { factValues, nodes } from '../entities.js';
import { selectNodes } from '../filter/select.js';
import { indexedPath } from '../formats/fact-index.js';

const STATUSES: readonly RunStatus[] = ['CHANGED', 'UNCHANGED', 'FAILED', 'UNREPORTED'];

export async function countByStatus(context: Context, filter: NodeFilter): Promise<RunStatusCount[]> {
  requireFleetReader(context.caller, 'count nodes');
  const { join, where } = await selectNodes(context, filter);
  const counted = await context.database.select(
    { status: nodes.status, nodeCount: ROW_COUNT },
    sql`FROM ${nodes} ${join} WHERE ${allOf(where)} GROUP BY ${nodes.status}`,
  );
  return STATUSES.map((status) => counted.find((row) => row.status === status) ?? { status, nodeCount: 0 });
}

export function countByFactValue(
  context: Context,
  { path, ...page }: PageArguments & { path: string },
): Promise<FactValueCount[]> {
  requireFleetReader(context.caller, 'count nodes');
  const { value } = factValues;
  return context.database.select(
    { value, nodeCount: ROW_COUNT },
    sql`FROM ${factValues} WHERE ${factValues.path} = ${indexedPath(path)}
        GROUP BY ${value} ORDER BY ${ROW_COUNT} DESC, ${value} ${limit(readPageSize(page), 0)}`,
  );
}
