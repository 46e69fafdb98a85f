// Reports wait for their processors in the database, so that a restart loses none and any replica can take them.
import { setTimeout as delay } from 'node:timers/promises';
import { LessThan, MoreThan, Or } from 'typeorm';
import { asSystem } from '../../../platform/caller.js';
import { latestSoundTime } from '../../../platform/clock.js';
import { DAY_MS } from '../../../platform/units.js';
import type { MutationqueueReportArgs } from '../../../schema/generated/environments.js';
import type { ReportResult } from '../compiler/protocol.js';
import type { Context } from '../context.js';
import { QueuedReportRow } from '../entities.js';
import { MAX_RUNNERS, type ReportProcessor } from '../reports/report-processor.js';
import { environmentSettings } from '../settings.js';
import { sourceInUse } from './deploys.js';
import { ReportToProcess } from './report-processing.generated.js';

const MAX_WAIT_MS = DAY_MS;
// Beyond a processor's own time limit: for fetching the report, and starting Ruby.
const CLAIM_MARGIN_MS = 2 * 60_000;
const SLOW_SECONDS = 10;
const STOP_GRACE_MS = 2000;

export async function queueReport(
  context: Context,
  { id: reportId, certname, environment }: MutationqueueReportArgs,
): Promise<boolean> {
  const { database, processors } = context;
  if (processors.length === 0) return false;
  const report = { reportId, certname, environmentName: environment ?? null, queuedAt: Date.now() };
  const rows = processors.map(({ name }) => ({ ...report, processor: name, claimedUntil: 0 }));
  await database.transaction((transaction) => transaction.getRepository(QueuedReportRow).upsert(rows));
  for (const processor of processors) {
    processor.woken = true;
    if (processor.runners.size === 0) startRunner(context, processor);
  }
  return true;
}

/** Finds work that a restart or another replica left, and gives a processor that is behind one more runner. */
export async function tendReportQueue(context: Context): Promise<void> {
  for (const processor of context.processors) {
    processor.retireOld();
    const waiting = await context.database
      .getRepository(QueuedReportRow)
      .countBy({ processor: processor.name });
    processor.figures.waiting = waiting;
    if (processor.runners.size < Math.min(waiting, MAX_RUNNERS)) startRunner(context, processor);
  }
}

/** Also clears the queue of a processor that the site no longer has. */
export async function dropStaleReports({ database, logger, processors }: Context): Promise<void> {
  const stale = { queuedAt: LessThan(Date.now() - MAX_WAIT_MS) };
  for (;;) {
    const found = await database.getRepository(QueuedReportRow).findOneBy(stale);
    if (!found) return;
    const { processor } = found;
    const { affected } = await database.transaction((transaction) =>
      transaction.getRepository(QueuedReportRow).delete({ processor, ...stale }),
    );
    const figures = processors.find(({ name }) => name === processor)?.figures;
    if (figures) figures.failures += affected ?? 0;
    logger.error(
      { processor, reports: affected },
      'reports waited a day for a processor, and were passed over',
    );
  }
}

/** A report whose processor does not finish in a moment goes back to the queue. */
export async function stopProcessors({ processors }: Context): Promise<void> {
  for (const processor of processors) processor.stopping = true;
  const finished = Promise.all(processors.flatMap(({ runners }) => [...runners]));
  await Promise.race([finished, delay(STOP_GRACE_MS, null, { ref: false })]);
  await Promise.all([finished, ...processors.map((processor) => processor.endWorkers())]);
}

function startRunner(context: Context, processor: ReportProcessor): void {
  context.database.outlastCaller();
  const runner = workThrough(context, processor)
    .catch((error: unknown) =>
      context.logger.error({ err: error, processor: processor.name }, 'the report queue could not be served'),
    )
    .finally(() => processor.runners.delete(runner));
  processor.runners.add(runner);
}

async function workThrough(context: Context, processor: ReportProcessor): Promise<void> {
  const { database, settings } = context;
  const claimMs = settings.of(environmentSettings).compileTimeout * 1000 + CLAIM_MARGIN_MS;
  while (!processor.stopping) {
    processor.woken = false;
    const fromFastClock = MoreThan(latestSoundTime(claimMs));
    const queued = await database.getRepository(QueuedReportRow).findOne({
      where: { processor: processor.name, claimedUntil: Or(LessThan(Date.now()), fromFastClock) },
      order: { reportId: 'ASC' },
    });
    if (!queued && !processor.woken) return;
    if (!queued) continue;
    const key = { processor: queued.processor, reportId: queued.reportId };
    const { affected } = await database.transaction((transaction) =>
      transaction
        .getRepository(QueuedReportRow)
        .update({ ...key, claimedUntil: queued.claimedUntil }, { claimedUntil: Date.now() + claimMs }),
    );
    if (affected === 0) continue;
    // If the report cannot be fetched, it stays claimed for a while, and those behind it go first.
    const done = await deliver(context, processor, queued).catch((error: unknown) => {
      if (processor.stopping) return false;
      throw error;
    });
    await database.transaction(async (transaction) => {
      const queue = transaction.getRepository(QueuedReportRow);
      await (done ? queue.delete(key) : queue.update(key, { claimedUntil: 0 }));
    });
  }
}

/** Tells whether the report is done with. As in Puppet, a failure is not tried again: it may have half worked. */
async function deliver(
  context: Context,
  processor: ReportProcessor,
  queued: QueuedReportRow,
): Promise<boolean> {
  const { runReportJson } = await context.graph.run(
    ReportToProcess,
    { id: queued.reportId },
    asSystem(context),
  );
  // Its node has been deleted.
  if (runReportJson === null) return true;
  // Production first, so that a fleet of many environments needs one process.
  const names = new Set(['production', queued.environmentName ?? 'production']);
  const environments = await Promise.all([...names].map((name) => sourceInUse(context, name)));
  await context.sslFolder.refresh(context.requestId);
  const started = performance.now();
  const result = await processor.run(
    environments.filter((found) => found !== null),
    runReportJson,
  );
  if (processor.stopping && result.errors.length > 0) return false;
  note(context, processor, queued, result, (performance.now() - started) / 1000);
  return true;
}

function note(
  { logger }: Context,
  { figures }: ReportProcessor,
  { processor, certname, reportId }: QueuedReportRow,
  { errors, messages }: ReportResult,
  seconds: number,
): void {
  const subject = { processor, certname, reportId };
  figures.runs++;
  figures.seconds += seconds;
  for (const message of messages) logger.info({ ...subject, puppet: message }, 'report processor message');
  if (seconds > SLOW_SECONDS) logger.warn({ ...subject, seconds }, 'a report processor was slow');
  if (errors.length === 0) return;
  figures.failures++;
  logger.error({ ...subject, errors }, 'a report processor failed');
}
