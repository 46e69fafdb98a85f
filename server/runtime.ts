import type { Endpoints } from '../platform/graph/endpoint.js';
import type { Logger } from '../platform/logging.js';
import type { Signer } from '../platform/secrets/signer.js';
import type { Settings } from '../platform/settings.js';
import type { Metrics } from './metrics.js';

export type OnStop = (cleanUp: () => unknown) => void;

/** What the parts of one process share while it is being put together. */
export interface Runtime {
  settings: Settings;
  logger: Logger;
  signer: Signer;
  endpoints: Endpoints;
  metrics: Metrics;
  onStop: OnStop;
}

export interface Stoppable {
  stop(): Promise<void>;
}

/** Runs a start-up. Its clean-ups run in reverse order: on `stop`, or at once if it fails half way. */
export async function assemble<Started>(
  logger: Logger,
  start: (onStop: OnStop) => Promise<Started>,
): Promise<Started & Stoppable> {
  const cleanUps: (() => unknown)[] = [];
  async function unwind(): Promise<void> {
    for (const cleanUp of cleanUps.toReversed()) {
      try {
        await cleanUp();
      } catch (error) {
        logger.error({ err: error }, 'a part did not stop cleanly');
      }
    }
  }
  let stopping: Promise<void> | undefined;
  try {
    return { ...(await start((cleanUp) => cleanUps.push(cleanUp))), stop: () => (stopping ??= unwind()) };
  } catch (error) {
    await unwind();
    throw error;
  }
}
