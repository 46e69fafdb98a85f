import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { type ErrorCode, type PublicError, badInput } from '../../platform/errors.js';
import { HTTP_STATUS } from '../../platform/http/errors.js';
import { acceptedTypes } from '../conventions/accept.js';
import type { RestCall } from '../conventions/call.js';

// Puppet's clients have no way to answer a 401.
const STATUS: Readonly<Record<ErrorCode, number>> = { ...HTTP_STATUS, UNAUTHENTICATED: 403 };
const STATUS_BY_REASON = new Map([
  ['UNSUPPORTED_METHOD', 405],
  ['NOT_ACCEPTABLE', 406],
  ['UNSUPPORTED_MEDIA_TYPE', 415],
]);

export const TEXT = 'text/plain; charset=utf-8';

export function sendError({ code, message, details }: PublicError, reply: FastifyReply): FastifyReply {
  const status = STATUS_BY_REASON.get(details.reason ?? '') ?? STATUS[code];
  return reply.code(status).type(TEXT).send(message);
}

export function sendText({ reply }: RestCall, text: string): FastifyReply {
  return reply.type(TEXT).send(text);
}

export const JSON_TYPES = ['application/json', 'text/pson', 'text/plain'];

/** Puppet's own names for them. */
export const SHORT_NAMES = new Map([
  ['json', 'application/json'],
  ['pson', 'text/pson'],
  ['s', 'text/plain'],
]);

/** The same JSON text goes under whichever of its types the client asks for. */
export function chooseJsonType({ request }: RestCall): string {
  const [type] = acceptedTypes(request.headers.accept, JSON_TYPES, SHORT_NAMES);
  if (type) return type === 'text/pson' ? type : `${type}; charset=utf-8`;
  throw badInput(`This is served only as ${JSON_TYPES.join(' or ')}.`, { reason: 'NOT_ACCEPTABLE' });
}

interface Listing<Item> {
  type: string;
  fetch(after: string | null): Promise<ListPage<Item> | null>;
  format(item: Item): string;
  open: string;
  separator: string;
  close: string;
}

interface ListPage<Item> {
  items: readonly Item[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** Streams a list of any length. A failure after the first page breaks the connection, so no part looks whole. */
export async function sendListing<Item>({ reply }: RestCall, listing: Listing<Item>): Promise<FastifyReply> {
  async function* pieces(first: ListPage<Item> | null): AsyncIterable<string> {
    let lead = listing.open;
    for (let page = first; page;) {
      if (page === first || page.items.length > 0) {
        yield lead + page.items.map((item) => listing.format(item)).join(listing.separator);
      }
      lead = listing.separator;
      page = page.pageInfo.hasNextPage ? await listing.fetch(page.pageInfo.endCursor) : null;
    }
    yield listing.close;
  }
  const first = await listing.fetch(null);
  return reply.type(listing.type).send(Readable.from(pieces(first), { objectMode: false }));
}

/** As in `2031-12-19T00:07:16UTC`. */
export function formatTime(instant: string): string {
  return `${instant.slice(0, 19)}UTC`;
}
