import { setMaxListeners } from 'node:events';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import { type PublicError, unavailable } from './errors.js';

/** Tells a subgraph in another process that a fetch is for a report. */
export const REPORT_HEADER = 'x-fleetgraph-report';

export function callerHasLeft(): PublicError {
  return unavailable('The caller has left.');
}

/** How one request stands, for the layers that work on it. */
export class Visit {
  /** The connection closed before the answer was complete. */
  left = false;
  /** It has waited out one of the database's deadlines, and does not wait out another. */
  overdue = false;
  /** The caller has begun to change something, and the remaining steps are worth doing without them. */
  writing = false;
  isReport = false;
  /** Requests that are open under this id. */
  open = 0;
  private leaving: AbortController | undefined;

  /** Made on first use, since most requests need none. */
  get signal(): AbortSignal {
    if (!this.leaving) {
      this.leaving = new AbortController();
      setMaxListeners(0, this.leaving.signal);
      if (this.left) this.leaving.abort();
    }
    return this.leaving.signal;
  }

  leave(): void {
    this.left = true;
    this.leaving?.abort();
  }
}

/** This process's requests, by id. Callers may choose ids, so those who share one leave only together. */
export class Visits {
  private readonly current = new Map<string, Visit>();
  private readonly departed = new LRUCache<string, Visit>({ max: 10_000 });

  of(requestId: string): Visit | undefined {
    return this.current.get(requestId) ?? this.departed.get(requestId);
  }

  /** Call before any route is added. */
  watch(app: FastifyInstance, isReport: (request: FastifyRequest) => boolean): void {
    app.addHook('onRequest', (request, { raw: response }, done) => {
      const visit = this.arrive(request.id);
      visit.isReport ||= isReport(request);
      response.on('close', () => this.depart(request.id, visit, response.writableEnded));
      done();
    });
  }

  private arrive(requestId: string): Visit {
    const visit = this.current.get(requestId) ?? new Visit();
    this.current.set(requestId, visit);
    this.departed.delete(requestId);
    visit.open++;
    visit.overdue = false;
    return visit;
  }

  private depart(requestId: string, visit: Visit, answered: boolean): void {
    if (--visit.open > 0) return;
    this.current.delete(requestId);
    if (answered) return;
    this.departed.set(requestId, visit);
    visit.leave();
  }
}
