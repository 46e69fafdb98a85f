import { setImmediate } from 'node:timers/promises';

const TURN_MS = 2;

/** Keeps a long run of synchronous disk calls from holding up other requests. */
export class Pacer {
  private turnEnd = performance.now() + TURN_MS;

  get due(): boolean {
    return performance.now() > this.turnEnd;
  }

  async rest(): Promise<void> {
    await setImmediate();
    this.turnEnd = performance.now() + TURN_MS;
  }
}
