import { type ByteSource, within } from '../../../platform/blobs/bytes.js';
import { type Download, grantDownload } from '../../../platform/blobs/downloads.js';
import type { Reader } from '../../../platform/database/session.js';
import { notFound } from '../../../platform/errors.js';
import { type Page, type PageArguments, encodeCursor, readWindow } from '../../../platform/paging.js';
import type { RunLog, RunLogLevel, RunOutcome, RunResource } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { ReportBodyRow, type ReportRow } from '../entities.js';
import { unpack } from '../formats/report-packing.js';
import type { Findings } from '../formats/run-reports.js';

export const REPORT_SOURCE = 'report';

function expired(): Error {
  return notFound('That report has just been removed.');
}

export async function findingsOf(context: Context, { id }: ReportRow): Promise<Findings> {
  const findings = await context.loaders.findings(id);
  if (!findings) throw expired();
  return findings;
}

export async function logsOf(
  context: Context,
  report: ReportRow,
  { levels, ...page }: PageArguments & { levels?: readonly RunLogLevel[] | null },
): Promise<Page<RunLog>> {
  const { logs } = await findingsOf(context, report);
  return pageInOrder(logs, ({ level }) => levels?.includes(level) ?? true, page);
}

export async function resourcesOf(
  context: Context,
  report: ReportRow,
  { outcomes, ...page }: PageArguments & { outcomes?: readonly RunOutcome[] | null },
): Promise<Page<RunResource>> {
  const { resources } = await findingsOf(context, report);
  return pageInOrder(resources, ({ outcome }) => outcomes?.includes(outcome) ?? true, page);
}

/** A report never changes, so an item's position is its key. */
function pageInOrder<Item>(
  all: readonly Item[],
  keep: (item: Item) => boolean,
  page: PageArguments,
): Page<Item> {
  const { first, offset, after, ordering } = readWindow(page, { name: 'report lines', keyCount: 1 });
  const seen = after === null ? -1 : Number(after[0]);
  const items: Item[] = [];
  let [total, remaining, last] = [0, 0, 0];
  for (const [position, item] of all.entries()) {
    if (!keep(item)) continue;
    total++;
    if (position <= seen || ++remaining <= offset || items.length === first) continue;
    items.push(item);
    last = position;
  }
  const hasNextPage = remaining > offset + first;
  const endCursor =
    items.length > 0 ? encodeCursor(ordering, [String(last).padStart(9, '0')], hasNextPage) : null;
  return { slice: async () => ({ items, hasNextPage, endCursor }), totalCount: async () => total };
}

export function grantOriginal(context: Context, { id, size }: ReportRow): Download {
  return grantDownload(context, REPORT_SOURCE, id, size);
}

export function reportSource(database: Reader): ByteSource {
  return async (reportId, range) => {
    const body = await database
      .getRepository(ReportBodyRow)
      .findOne({ select: { original: true }, where: { reportId } });
    if (!body) throw expired();
    return within(await unpack(body.original), range);
  };
}
