import { DAY_MS, HOUR_MS } from './units.js';

const JUMP_MS = HOUR_MS / 2;

/** How far the clocks of replicas may differ. */
const SKEW_MS = 60_000;

/** The furthest ahead that a right clock can have put a time which it sets `reachMs` from the present. */
export function latestSoundTime(reachMs = 0): number {
  return Date.now() + reachMs + SKEW_MS;
}

/** Such a time must not be waited for, nor outrank the present. */
export function isFromFastClock(time: number, reachMs = 0): boolean {
  return time > latestSoundTime(reachMs);
}

/** Doubts the clock for a day after it has jumped ahead, when everything looks older than it is. */
export class JumpGuard {
  private offset = Date.now() - performance.now();
  private doubtedSince: number | undefined;

  doubtsClock(): boolean {
    const running = performance.now();
    const offset = Date.now() - running;
    if (offset - this.offset > JUMP_MS && running - (this.doubtedSince ??= running) < DAY_MS) return true;
    // A jump back is not taken as the new normal, or putting it right would look like a jump ahead.
    if (offset > this.offset) this.offset = offset;
    this.doubtedSince = undefined;
    return false;
  }
}
