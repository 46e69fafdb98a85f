import { type Visit, callerHasLeft } from '../visits.js';

/** The time that each kind of work gets for a statement or a wait, in multiples of --database-timeout. */
const PACES = { request: 1, report: 6, upkeep: 6, backup: 60, migration: 360 } as const;

export type Pace = keyof typeof PACES;

/** On whose behalf the database is used, and with how much patience. */
export interface Terms {
  pace: Pace;
  visit?: Visit;
}

const TICK_MS = 100;
// While our own event loop is held up, an answer may be waiting unread. That is not the database's time.
const LONGEST_TICK_MS = 500;

export interface Watch {
  remainingMs: number;
  /** Until the first tick, part of which passed before the watch began. */
  fresh: boolean;
  /** Ends the watch early if this caller leaves. */
  visit: Visit | undefined;
  expire(): void;
}

/** BUSY: no turn came. SILENT: no answer came. */
type Cause = 'DATABASE_BUSY' | 'DATABASE_SILENT';

export function deadlinePassed(code: Cause, { visit }: Terms, message: string): Error {
  if (visit) visit.overdue = true;
  return Object.assign(new Error(message), { code });
}

/** Every deadline of one database, on one timer: a timer for each would slow small reads. */
export class Deadlines {
  private readonly watches = new Set<Watch>();
  private timer: NodeJS.Timeout | undefined;
  private tickedAt = 0;
  private abandoned = false;

  constructor(readonly timeoutMs: number) {}

  limitOf({ pace }: Terms): number {
    return this.abandoned ? 0 : this.timeoutMs * PACES[pace];
  }

  watch(limitMs: number, expire: () => void, visit?: Visit): Watch {
    const watch = { remainingMs: limitMs, fresh: true, visit, expire };
    this.watches.add(watch);
    if (!this.timer) {
      this.tickedAt = performance.now();
      this.timer = setInterval(() => this.tick(), TICK_MS);
    }
    return watch;
  }

  /** Tells whether it was still running. */
  cancel(watch: Watch): boolean {
    return this.watches.delete(watch);
  }

  /** From now on, whatever the database does not do at once fails. */
  abandon(): void {
    this.abandoned = true;
  }

  private tick(): void {
    const now = performance.now();
    const passed = Math.min(now - this.tickedAt, LONGEST_TICK_MS);
    this.tickedAt = now;
    for (const watch of this.watches) {
      if (watch.fresh) watch.fresh = false;
      else if ((watch.remainingMs -= passed) <= 0 || watch.visit?.left || this.abandoned) {
        this.watches.delete(watch);
        watch.expire();
      }
    }
    if (this.watches.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

/** Admits so many at a time, in order of arrival. */
export class Turns {
  private readonly waiting = new Set<() => void>();

  constructor(
    private free: number,
    private readonly deadlines: Deadlines,
    private readonly what: string,
  ) {}

  /** `since` is when the work began to wait. One who is admitted must `give` the turn back. */
  async take(terms: Terms, since: number): Promise<void> {
    if (terms.visit?.overdue)
      throw deadlinePassed('DATABASE_BUSY', terms, 'This request has already waited out a deadline.');
    if (this.free > 0) {
      this.free--;
      return;
    }
    const limitMs = this.deadlines.limitOf(terms);
    await new Promise<void>((resolve, reject) => {
      const admit = (): void => {
        this.deadlines.cancel(watch);
        resolve();
      };
      const giveUp = (): void => {
        this.waiting.delete(admit);
        const message = `Waited ${limitMs / 1000} seconds for ${this.what} (--database-timeout).`;
        reject(terms.visit?.left ? callerHasLeft() : deadlinePassed('DATABASE_BUSY', terms, message));
      };
      const watch = this.deadlines.watch(limitMs - (performance.now() - since), giveUp, terms.visit);
      this.waiting.add(admit);
    });
  }

  give(): void {
    const [next] = this.waiting;
    if (!next) this.free++;
    else if (this.waiting.delete(next)) next();
  }
}
