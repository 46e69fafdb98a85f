import type { FastifyReply, FastifyRequest } from 'fastify';
import type { DoorServices } from '../../gateway/services.js';
import { type RequestIdentity, asSystem } from '../../platform/caller.js';
import { limitExceeded } from '../../platform/errors.js';
import type { Operation } from '../../platform/graph/operation.js';
import { MAX_PAGE_SIZE } from '../../platform/paging.js';
import type { Route } from '../conventions/api.js';
import { RestCall } from '../conventions/call.js';
import type { Dialect } from './dialect.js';

const MAX_LISTED = 200_000;

export interface Mount {
  prefix: string;
  dialect: Dialect;
}

export interface Target {
  /** What `:id` matched, as the client wrote it. */
  id: string;
  /** What `*` matched. */
  rest: string;
}

export interface Slice<Item> {
  items: Item[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** `handle` gives what to send as JSON, undefined for an empty body, or `call.reply` if it has answered itself. */
export interface StoreRoute extends Route<StoreCall> {
  /** For the discharger, where a macaroon must not earn a longer-lived one. */
  ignoresMacaroons?: boolean;
}

export class StoreCall extends RestCall {
  readonly id: string;
  readonly rest: string;
  private listed = 0;

  constructor(
    request: FastifyRequest,
    reply: FastifyReply,
    identity: RequestIdentity,
    services: DoorServices,
    readonly mount: Mount,
    target: Target,
  ) {
    super(request, reply, identity, services);
    ({ id: this.id, rest: this.rest } = target);
  }

  get dischargerUrl(): string {
    return `${this.publicUrl}${this.mount.prefix}/discharger`;
  }

  /** An id in this mount's spelling. */
  show(id: string): string {
    return this.mount.dialect.idPrefix + id;
  }

  /** For the steps of logging in, which come before there is a caller. */
  runAsSystem<Result, Variables>(
    operation: Operation<Result, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Result> {
    return this.services.gateway.run(operation, variables, asSystem(this.identity));
  }

  /** The API has no paging, so this follows a list's pages up to `limit` items. */
  async collect<Item>(
    fetch: (page: { first: number; after: string | null }) => Promise<Slice<Item>>,
    limit = Infinity,
  ): Promise<Item[]> {
    const items: Item[] = [];
    for (let after: string | null = null; ;) {
      const slice: Slice<Item> = await fetch({ first: Math.min(limit - items.length, MAX_PAGE_SIZE), after });
      items.push(...slice.items);
      this.listed += slice.items.length;
      if (this.listed > MAX_LISTED)
        throw limitExceeded(`The answer would list more than ${MAX_LISTED} items; ask for less.`);
      if (!slice.pageInfo.hasNextPage || items.length >= limit) return items;
      after = slice.pageInfo.endCursor;
    }
  }
}
