import { JumpGuard } from '../clock.js';
import type { Logger } from '../logging.js';

// Soon after a start, so that a server which is restarted daily still does its daily work.
const FIRST_RUN_MS = 30_000;
// Jobs as rare as this delete what has grown old, and none is urgent.
const RARE_MS = 10 * 60_000;

/** Repeats upkeep in the background. A run never overlaps the one before it. */
export class Scheduler {
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly running = new Set<Promise<void>>();
  private readonly guards = new Map<string, JumpGuard>();
  private stopped = false;

  constructor(private readonly logger: Logger) {}

  repeat(
    job: string,
    everyMs: number,
    run: () => Promise<void>,
    delayMs = Math.min(everyMs, FIRST_RUN_MS),
  ): void {
    if (this.stopped) return;
    if (everyMs >= RARE_MS && !this.guards.has(job)) this.guards.set(job, new JumpGuard());
    const timer = setTimeout(() => {
      this.timers.delete(timer);
      const work = this.unlessClockJumped(job, run)
        .catch((error: unknown) => this.logger.error({ err: error, job }, 'background job failed'))
        .finally(() => {
          this.running.delete(work);
          this.repeat(job, everyMs, run, everyMs);
        });
      this.running.add(work);
    }, delayMs);
    this.timers.add(timer.unref());
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const timer of this.timers) clearTimeout(timer);
    await Promise.all(this.running);
  }

  private async unlessClockJumped(job: string, run: () => Promise<void>): Promise<void> {
    if (this.guards.get(job)?.doubtsClock())
      this.logger.warn(
        { job },
        'the clock jumped ahead, so this job waits up to a day for it to be put right',
      );
    else await run();
  }
}
