import { requireFleetReader } from '../../../platform/access.js';
import type { SortKey } from '../../../platform/database/pager.js';
import { ROW_COUNT, type Sql, allOf, sql } from '../../../platform/database/sql.js';
import { derivedTable } from '../../../platform/database/table.js';
import { type Page, type PageArguments, mapPage } from '../../../platform/paging.js';
import type { ResourceEventCount, ResourceEventFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import type { NodeRow, ReportRow } from '../entities.js';
import type { ResourceEvent } from '../models.js';
import { eventConditions } from './conditions.js';
import { type EventRow, events } from './entities.js';

type Listing = PageArguments & { filter?: ResourceEventFilter | null };

const LATEST_FIRST = [events.occurredAt, events.reportId, events.position].map((key): SortKey => [
  key,
  'DESC',
]);

function toEvent(row: EventRow): ResourceEvent {
  return { ...row, ...row.details };
}

export async function listEvents(context: Context, listing: Listing): Promise<Page<ResourceEvent>> {
  requireFleetReader(context.caller, 'list resource events');
  const where = await eventConditions(context, listing.filter ?? {});
  return mapPage(context.pager.list({ table: events, where, order: LATEST_FIRST }, listing), toEvent);
}

export function eventsOfNode(
  context: Context,
  node: NodeRow,
  listing: Listing,
): Promise<Page<ResourceEvent>> {
  return eventsWhose(context, events.certname, node.certname, LATEST_FIRST, listing);
}

export function eventsOfRun(
  context: Context,
  run: ReportRow,
  listing: Listing,
): Promise<Page<ResourceEvent>> {
  return eventsWhose(context, events.reportId, run.id, [[events.position, 'ASC']], listing);
}

async function eventsWhose(
  context: Context,
  parent: Sql,
  key: string,
  order: readonly SortKey[],
  listing: Listing,
): Promise<Page<ResourceEvent>> {
  const where = await eventConditions(context, listing.filter ?? {}, { ofParent: true });
  return mapPage(context.pager.childrenOf(parent, key, { table: events, where, order }, listing), toEvent);
}

export async function countEventsByResource(
  context: Context,
  listing: Listing,
): Promise<Page<ResourceEventCount>> {
  requireFleetReader(context.caller, 'count resource events');
  const where = allOf(await eventConditions(context, listing.filter ?? {}));
  const { type, titleKey, certname, occurredAt } = events;
  const counted = derivedTable(
    'counted',
    {
      type,
      title: titleKey,
      nodeCount: sql<number>`COUNT(DISTINCT ${certname})`,
      eventCount: ROW_COUNT,
      firstOccurredAt: sql<number>`MIN(${occurredAt})`,
      lastOccurredAt: sql<number>`MAX(${occurredAt})`,
    },
    sql`FROM ${events} WHERE ${where} GROUP BY ${type}, ${titleKey}`,
  );
  const order: SortKey[] = [
    [counted.nodeCount, 'DESC'],
    [counted.eventCount, 'DESC'],
    [counted.type, 'ASC'],
    [counted.title, 'ASC'],
  ];
  return context.pager.list({ table: counted, order }, listing);
}
