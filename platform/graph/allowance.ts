import { setImmediate } from 'node:timers/promises';
import { Mutex } from 'async-mutex';
import { type PublicError, limitExceeded } from '../errors.js';
import { weigh } from '../json-size.js';
import { formatBytes } from '../text.js';
import { KIB, MIB } from '../units.js';

/** An answer this small is not counted against the shared memory, so it goes on whatever large ones do. */
const SMALL_BYTES = 256 * KIB;
/** So much of an answer is built before other requests get a turn. */
const TURN_BYTES = 2 * MIB;
/** One value has a limit of its own, and cannot be asked for in parts. So it never fills the budget alone. */
const SHARE_OF_ONE_VALUE = 0.6;
const READS_AT_ONCE = 4;

export const TOO_LARGE = 'ANSWER_TOO_LARGE';
const ADVICE =
  'Ask for smaller pages, with "first" or "limit", or leave out large fields such as readme, reference and facts.';

export interface AnswerLimits {
  bytes: number;
  objects: number;
}

/** The memory that all answers in flight share. */
export interface SharedMemory {
  /** Gives the refusal if there is no room. */
  take(bytes: number, asker: Allowance): PublicError | undefined;
  giveBack(bytes: number, holder: Allowance): void;
}

/**
 * The stages that an answer passes through: rows that were read, resolvers that wait, fields that were resolved,
 * subgraphs' results, and the whole that is sent. They hold the same text, so the answer's size is the largest of them and not their sum.
 */
type Stage = 'read' | 'waiting' | 'resolved' | 'fetched' | 'sent';

/** What one operation may still spend on its answer. The first charge past a limit ends the operation. */
export class Allowance {
  refusal: PublicError | undefined;
  /** Whether the operation is a mutation, whose changes a refusal does not undo. */
  writes = false;
  objects = 0;
  size = 0;
  private readonly stages = { read: 0, waiting: 0, resolved: 0, fetched: 0, sent: 0 };
  private shared = 0;
  private released = false;
  private readonly watchers: ((refusal: PublicError) => void)[] = [];
  private reading = 0;
  private readonly waitingToRead: (() => void)[] = [];
  private maker: Mutex | undefined;
  private turn: Promise<void> | undefined;
  private turnStart = 0;

  /** With no arguments it has no limit, for fleetgraph's own calls and jobs. */
  constructor(
    readonly limits: AnswerLimits = { bytes: Infinity, objects: Infinity },
    private readonly memory?: SharedMemory,
  ) {}

  get isLarge(): boolean {
    return this.size > SMALL_BYTES;
  }

  /** Throws if the answer is now too large. */
  charge(stage: Stage, bytes: number): void {
    if (this.refusal) throw this.refusal;
    const total = (this.stages[stage] += bytes);
    if (total <= this.size) return;
    this.size = total;
    if (total > this.limits.bytes) throw this.refuseSize();
    if (!this.isLarge || this.released) return;
    const refusal = this.memory?.take(total - this.shared, this);
    if (refusal) throw this.refuse(refusal);
    this.shared = total;
  }

  refund(stage: Stage, bytes: number): void {
    this.stages[stage] -= bytes;
  }

  /** What a single value of this size is charged. */
  sizeOfOne(bytes: number): number {
    return Math.min(bytes, this.limits.bytes * SHARE_OF_ONE_VALUE);
  }

  chargeFor(stage: Stage, value: unknown): void {
    this.charge(stage, weigh(value, this.limits.bytes, this.sizeOfOne(Infinity)));
  }

  countObjects(count: number): void {
    this.objects += count;
    if (this.objects <= this.limits.objects) return;
    const message = `The answer has too many objects: the limit is ${this.limits.objects}. Ask for smaller pages with "first".`;
    throw this.refuse(limitExceeded(message, { reason: TOO_LARGE }));
  }

  refuseSize(): PublicError {
    const message = `The answer is larger than the limit of ${formatBytes(this.limits.bytes)}. ${ADVICE}`;
    return this.refuse(limitExceeded(message, { reason: TOO_LARGE }));
  }

  refuse(refusal: PublicError): PublicError {
    this.refusal ??= refusal;
    this.release();
    for (const reject of this.watchers.splice(0)) reject(this.refusal);
    return this.refusal;
  }

  /** Rejects as soon as the operation is refused. Its resolvers then stall, so `work` itself may never settle. */
  watch<Result>(work: Result | PromiseLike<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      Promise.resolve(work).then(resolve, reject);
      if (this.refusal) reject(this.refusal);
      else this.watchers.push(reject);
    });
  }

  /** Runs a read that charges for its rows. Only a few run at once, so that the rest can still be called off. */
  async read<Result>(work: () => Promise<Result>): Promise<Result> {
    // Counted here, because a semaphore for each operation took a thirtieth of a small read.
    if (this.reading < READS_AT_ONCE) this.reading++;
    else await new Promise<void>((admit) => this.waitingToRead.push(admit));
    try {
      return await this.unlessRefused(work);
    } finally {
      const next = this.waitingToRead.shift();
      if (next) next();
      else this.reading--;
    }
  }

  /** Runs work that holds a lot for a moment, one at a time. It must not wait for other such work. */
  alone<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return (this.maker ??= new Mutex()).runExclusive(() => this.unlessRefused(work));
  }

  /** Makes a value that may be large, and charges for it before the next is begun. */
  make<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    return this.alone(async () => {
      const value = await work();
      this.chargeFor('read', value);
      return value;
    });
  }

  /** What to wait for before more is built, if anything. It goes by size, so that batches do not vary with load. */
  nextTurn(): Promise<void> | undefined {
    if (this.size - this.turnStart > TURN_BYTES) {
      this.turnStart = this.size;
      const turn = (this.turn ?? Promise.resolve()).then(async () => {
        await setImmediate();
        if (this.turn === turn) this.turn = undefined;
      });
      this.turn = turn;
    }
    return this.turn;
  }

  release(): void {
    if (this.shared > 0) this.memory?.giveBack(this.shared, this);
    this.shared = 0;
    this.released = true;
  }

  private async unlessRefused<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    const turn = this.nextTurn();
    if (turn) await turn;
    if (this.refusal) throw this.refusal;
    return work();
  }
}
