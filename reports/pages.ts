import { setImmediate } from 'node:timers/promises';
import type { RequestIdentity } from '../platform/caller.js';
import { conflict } from '../platform/errors.js';
import { isRecord } from '../platform/text.js';
import type { Gateway } from '../gateway/gateway.js';
import type { Continuation, Query } from './model.js';
import { FIRST_PAGE_SIZE, KEY } from './section.js';

/** Few enough that other requests wait only milliseconds while the gateway puts one answer together. */
const VALUES_PER_PAGE = 500;
const MAX_PAGE_SIZE = 250;

type Answer = Record<string, unknown>;

function countValues(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce((total: number, inner) => total + countValues(inner), 1);
}

/** Lets one fetch begin in each turn of the event loop, however many reports are running. */
export class Turns {
  private last: Promise<unknown> = Promise.resolve();

  next(): Promise<unknown> {
    return (this.last = this.last.then(() => setImmediate()));
  }
}

/** Fetches the pages of one run of a report, as its caller. */
export class PageReader {
  private readonly sizes = new Map<Continuation, number>();

  constructor(
    private readonly gateway: Gateway,
    private readonly identity: RequestIdentity,
    readonly variables: Answer,
    /** Awaited before every fetch. It stops the run by throwing. */
    private readonly pause: () => Promise<unknown>,
  ) {}

  async fetch(query: Query, paging: Answer = {}): Promise<Answer> {
    await this.pause();
    return this.gateway.run(query, { ...this.variables, ...paging }, this.identity);
  }

  /** The page after `cursor`, of the list that belongs to the object found by `key`. */
  async next(continuation: Continuation, key: unknown, cursor: string | null): Promise<Answer> {
    const { query, path } = continuation;
    let size = this.sizes.get(continuation) ?? FIRST_PAGE_SIZE;
    while (size > 1 && !this.gateway.affords(query, { ...this.variables, _first: size })) size >>= 1;
    let page: unknown = await this.fetch(query, { [KEY]: key, _first: size, _after: cursor });
    for (const alias of path) page = isRecord(page) ? page[alias] : null;
    if (!isRecord(page))
      throw conflict('Something was removed while the report was reading it. Run it again.');
    const fitting = Math.ceil((size * VALUES_PER_PAGE) / countValues(page));
    this.sizes.set(continuation, Math.min(fitting, 2 * size, MAX_PAGE_SIZE));
    return page;
  }
}
