import { type ByteSource, within } from '../../../platform/blobs/bytes.js';
import { type Download, grantDownload } from '../../../platform/blobs/downloads.js';
import type { Reader } from '../../../platform/database/session.js';
import { notFound } from '../../../platform/errors.js';
import { type Page, type PageArguments, mapPage, pageOfArray } from '../../../platform/paging.js';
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
  const kept = [...all.entries()].filter(([, item]) => keep(item));
  const positions = pageOfArray(
    'report lines',
    kept,
    ([position]) => String(position).padStart(9, '0'),
    page,
  );
  return mapPage(positions, ([, item]) => item);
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
