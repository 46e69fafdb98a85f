import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { getHeapStatistics } from 'node:v8';
import type { FastifyReply } from 'fastify';
import { type PublicError, limitExceeded } from '../errors.js';
import { cutConnection } from '../http/cuts.js';
import { jsonPieces } from '../json-size.js';
import type { Logger } from '../logging.js';
import { type Settings, setting } from '../settings.js';
import { formatBytes } from '../text.js';
import { MIB } from '../units.js';
import { Allowance, type AnswerLimits, type SharedMemory } from './allowance.js';

export const answerSettings = {
  maxQueryCost: setting.integer('most objects in the lists of one answer', 250_000),
  maxAnswerMib: setting.integer('most memory for one answer, in MiB', 64),
  answerMemoryMib: setting.integer(
    "most memory for all answers in flight, in MiB; 0 is a quarter of Node's heap",
    0,
    0,
  ),
};

export const NO_ROOM = 'ANSWERS_BUSY';
/** An answer that its client has been reading for this long gives way to another that needs its room. */
const PATIENCE_MS = 10_000;
/** Escapes and other scripts take more bytes than characters. */
const MAX_GROWTH_WHEN_WRITTEN = 2;

/** A body for `reply`. Joining the pieces would hold the event loop, and double the memory. */
export function bodyOf(reply: FastifyReply, pieces: Buffer[]): Readable {
  reply.header(
    'content-length',
    pieces.reduce((bytes, piece) => bytes + piece.length, 0),
  );
  return Readable.from(pieces, { objectMode: false });
}

/** Gives each operation its allowance, out of the memory that one process keeps for answers. */
export class AnswerMemory implements SharedMemory {
  readonly limits: AnswerLimits;
  private readonly capacity: number;
  private used = 0;
  private readonly neverRefused = new WeakSet<Allowance>();
  /** Oldest first. */
  private readonly sending = new Map<Allowance, { response: ServerResponse; since: number }>();
  private readonly byResponse = new WeakMap<ServerResponse, Allowance>();

  constructor(
    settings: Settings,
    private readonly logger: Logger,
  ) {
    const { maxQueryCost, maxAnswerMib, answerMemoryMib } = settings.of(answerSettings);
    this.limits = { bytes: maxAnswerMib * MIB, objects: maxQueryCost };
    const quarterOfHeap = Math.floor(getHeapStatistics().heap_size_limit / 4 / MIB);
    this.capacity = (answerMemoryMib || quarterOfHeap) * MIB;
  }

  /** `urgent` is for work that is done by the time its answer is built, such as a compile. Others yield to it. */
  open({ limits = this.limits, urgent = false } = {}): Allowance {
    const allowance = new Allowance(limits, this);
    if (urgent) this.neverRefused.add(allowance);
    return allowance;
  }

  /** A large answer stays counted until `response` ends, or has another in its place. */
  close(allowance: Allowance, response?: ServerResponse): void {
    if (!response || !allowance.isLarge || allowance.refusal || response.destroyed)
      return allowance.release();
    const earlier = this.byResponse.get(response);
    if (earlier) earlier.release();
    else response.once('close', () => this.byResponse.get(response)?.release());
    this.byResponse.set(response, allowance);
    this.sending.set(allowance, { response, since: performance.now() });
  }

  isLarge(response: ServerResponse): boolean {
    return this.byResponse.has(response);
  }

  /** A large answer as JSON, written in pieces and outside the heap. */
  async write(answer: unknown, limits = this.limits, onPiece?: (piece: Buffer) => void): Promise<Buffer[]> {
    const pieces: Buffer[] = [];
    let bytes = 0;
    for await (const piece of jsonPieces(answer)) {
      bytes += piece.length;
      if (bytes > limits.bytes * MAX_GROWTH_WHEN_WRITTEN) throw new Allowance(limits).refuseSize();
      pieces.push(piece);
      onPiece?.(piece);
    }
    return pieces;
  }

  take(bytes: number, asker: Allowance): PublicError | undefined {
    for (const [holder, { response, since }] of this.sending) {
      if (this.used + bytes <= this.capacity || performance.now() - since < PATIENCE_MS) break;
      const requestId = String(response.getHeader('x-request-id'));
      const cause = 'The client was slow to read a large answer, and its memory was needed.';
      cutConnection(this.logger, response.req.socket, { cause, requestId });
      holder.release();
    }
    if (this.used + bytes > this.capacity && !this.neverRefused.has(asker)) {
      return limitExceeded(
        `Large answers fill the ${formatBytes(this.capacity)} that this server keeps for them. Ask for smaller pages, or try again shortly.`,
        { reason: NO_ROOM },
      );
    }
    this.used += bytes;
    return undefined;
  }

  giveBack(bytes: number, holder: Allowance): void {
    this.used -= bytes;
    this.sending.delete(holder);
  }
}
