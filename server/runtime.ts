import type { Database } from '../platform/database/database.js';
import type { Endpoints } from '../platform/graph/endpoint.js';
import type { Logger } from '../platform/logging.js';
import type { Signer } from '../platform/secrets/signer.js';
import type { Settings } from '../platform/settings.js';
import type { Visits } from '../platform/visits.js';
import type { Metrics } from './metrics.js';

export interface OnStop {
  (cleanUp: () => unknown): void;
  /** For ports. All close first and together, so that they share one grace period. */
  first(cleanUp: () => unknown): void;
  /** For a stop that is taking too long: `giveUp` makes whatever still waits fail. */
  whenHurried(giveUp: () => void): void;
}

/** What the parts of one process share while it is being put together. */
export interface Runtime {
  settings: Settings;
  logger: Logger;
  signer: Signer;
  endpoints: Endpoints;
  metrics: Metrics;
  visits: Visits;
  onStop: OnStop;
}

/** Says what the database server would not let us do, and closes the database at the end. */
export function adoptDatabase(database: Database, logger: Logger, onStop: OnStop): void {
  for (const obstacle of database.engine.obstacles) logger.warn(obstacle);
  onStop(() => database.close());
  onStop.whenHurried(() => database.engine.deadlines.abandon());
}

export interface Stoppable {
  stop(): Promise<void>;
  hurry(): void;
}

/** Runs a start-up. Its clean-ups run in reverse order: on `stop`, or at once if it fails half way. */
export async function assemble<Started>(
  logger: Logger,
  start: (onStop: OnStop) => Promise<Started>,
): Promise<Started & Stoppable> {
  const firsts: (() => unknown)[] = [];
  const cleanUps: (() => unknown)[] = [];
  const giveUps: (() => void)[] = [];
  const onStop: OnStop = Object.assign((cleanUp: () => unknown) => void cleanUps.push(cleanUp), {
    first: (cleanUp: () => unknown) => void firsts.push(cleanUp),
    whenHurried: (giveUp: () => void) => void giveUps.push(giveUp),
  });
  async function run(cleanUp: () => unknown): Promise<void> {
    try {
      await cleanUp();
    } catch (error) {
      logger.error({ err: error }, 'a part did not stop cleanly');
    }
  }
  async function unwind(): Promise<void> {
    await Promise.all(firsts.map(run));
    for (const cleanUp of cleanUps.toReversed()) await run(cleanUp);
  }
  let stopping: Promise<void> | undefined;
  try {
    return {
      ...(await start(onStop)),
      stop: () => (stopping ??= unwind()),
      hurry: () => giveUps.forEach((giveUp) => giveUp()),
    };
  } catch (error) {
    await unwind();
    throw error;
  }
}
