import { DAY_MS, HOUR_MS } from '../platform/units.js';

/** Older than anything else that happens. */
const FOUNDING = 400 * DAY_MS;

/** The sample agents run seldom, so that two weeks of their runs are quickly made. */
export const RUN_INTERVAL_MS = 12 * HOUR_MS;
export const SILENT_AFTER_MINUTES = (2 * RUN_INTERVAL_MS) / 60_000;

export interface Happening {
  /** Milliseconds before the present. */
  ago: number;
  run: () => Promise<unknown>;
}

/**
 * Runs `work` with this process's clock set back. A server in the process then dates what it stores in the past,
 * and needs no way to be told a time.
 */
export async function inThePast<Result>(
  work: (goTo: (ago: number) => void) => Promise<Result>,
): Promise<Result> {
  const present = Date.now;
  let setBack = FOUNDING;
  Date.now = () => present() - setBack;
  try {
    return await work((ago) => (setBack = Math.round(ago)));
  } finally {
    Date.now = present;
  }
}
