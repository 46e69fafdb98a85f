// Report processors are Puppet code, so the environments subgraph runs them.
import { asSystem } from '../../../platform/caller.js';
import type { Context } from '../context.js';
import { ReportBodyRow, type ReportRow } from '../entities.js';
import { unpack } from '../formats/report-packing.js';
import { QueueReport } from './report-processing.generated.js';

/** The report is stored already, so its sender is not told of a failure here. */
export async function offerToProcessors(context: Context, report: ReportRow): Promise<void> {
  const { id, certname, environmentName: environment } = report;
  try {
    await context.graph.run(QueueReport, { id, certname, environment }, asSystem(context));
  } catch (error) {
    context.logger.error({ err: error, certname, reportId: id }, 'a report was not given to its processors');
  }
}

export async function reportJsonOf({ database }: Context, reportId: string): Promise<string | null> {
  const bodies = database.getRepository(ReportBodyRow);
  const body = await bodies.findOne({ where: { reportId }, select: { reportId: true, original: true } });
  return body && (await unpack(body.original)).toString();
}
