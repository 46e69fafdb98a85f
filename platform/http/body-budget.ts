import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type PublicError, unavailable } from '../errors.js';
import { formatBytes } from '../text.js';

/** A body this small costs no more than its headers may, so ordinary requests go on whatever large ones do. */
const UNCOUNTED_BYTES = 64 * 1024;
/** A body that has been arriving for this long gives way to another that needs its room. */
const PATIENCE_MS = 5000;

const heldBodies = new WeakMap<FastifyRequest, HeldBody>();

/** The memory that all bodies which are read whole may take together. */
class Budget {
  used = 0;
  /** Oldest first. */
  readonly arriving = new Set<HeldBody>();

  constructor(readonly capacity: number) {}

  makeRoom(bytes: number, asker: HeldBody): boolean {
    for (const body of this.arriving) {
      if (this.used + bytes <= this.capacity || performance.now() - body.countedSince < PATIENCE_MS) break;
      body.release();
      if (body === asker) return false;
    }
    return this.used + bytes <= this.capacity;
  }
}

/** The pieces of one body. It is charged for what has arrived, never for what was announced. */
export class HeldBody {
  size = 0;
  countedSince = 0;
  private pieces: Buffer[] = [];
  private counted = 0;
  private released = false;

  constructor(private readonly budget?: Budget) {}

  add(piece: Buffer): void {
    const { budget } = this;
    this.size += piece.length;
    if (budget && this.size > UNCOUNTED_BYTES) {
      const more = this.size - this.counted;
      if (this.released || !budget.makeRoom(more, this)) throw this.refusal(budget);
      if (this.counted === 0) this.countedSince = performance.now();
      budget.arriving.add(this);
      budget.used += more;
      this.counted = this.size;
    }
    this.pieces.push(piece);
  }

  /** The whole body, which stays counted until it is released. */
  finish(): Buffer {
    if (this.budget && this.released) throw this.refusal(this.budget);
    this.budget?.arriving.delete(this);
    return Buffer.concat(this.pieces.splice(0));
  }

  release(): void {
    if (this.budget) this.budget.used -= this.counted;
    this.budget?.arriving.delete(this);
    this.pieces = [];
    this.counted = 0;
    this.released = true;
  }

  private refusal({ capacity }: Budget): PublicError {
    this.release();
    return unavailable(
      `Request bodies fill the ${formatBytes(capacity)} that this server keeps for them. Try again shortly.`,
      { reason: 'BUSY' },
    );
  }
}

function mayBeLarge({ raw: { headers } }: FastifyRequest): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > UNCOUNTED_BYTES;
}

/** Counts each body until its handler ends, even if the client has left by then. Call before any route is added. */
export function limitHeldBodies(app: FastifyInstance, capacity: number): void {
  const budget = new Budget(capacity);
  app.addHook('onRoute', (route) => {
    const { handler } = route;
    route.handler = function (request, reply) {
      if (!mayBeLarge(request)) return handler.call(this, request, reply);
      const body = new HeldBody(budget);
      heldBodies.set(request, body);
      const result = handler.call(this, request, reply);
      const release = (): void => body.release();
      // A handler that returns no promise has read no body.
      if (result instanceof Promise) result.then(release, release);
      return result;
    };
  });
}

export function heldBodyOf(request: FastifyRequest): HeldBody {
  return heldBodies.get(request) ?? new HeldBody();
}
