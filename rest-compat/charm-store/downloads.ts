import type { FastifyReply } from 'fastify';
import parseRange from 'range-parser';
import type { ByteRange } from '../../platform/blobs/bytes.js';
import type { Download } from '../../platform/blobs/downloads.js';
import { isFresh } from '../conventions/conditional.js';
import { sendJson } from './answers.js';
import type { StoreCall } from './call.js';

/** Users' files are served from our own origin, so a browser must run nothing in them. */
export const SANDBOX = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox";

/** Shared caches may keep what is public. Only an id with a revision always means the same thing. */
export function allowCaching({ reply, id }: StoreCall, isPublic: boolean, pinned = /-\d+$/.test(id)): void {
  if (isPublic)
    reply.header('cache-control', pinned ? 'public, max-age=3600' : 'public, max-age=0, must-revalidate');
}

/** The one range asked for. HTTP lets a server answer any other kind of request with the whole. */
function rangeOf(
  { request: { headers } }: StoreCall,
  size: number,
  etag: string,
): ByteRange | 'unsatisfiable' | null {
  if (!headers.range?.startsWith('bytes=') || (headers['if-range'] ?? etag) !== etag) return null;
  const suffix = /^bytes=-(\d+)$/.exec(headers.range)?.[1];
  if (size > 0 && Number(suffix) > size) return { start: 0, end: size - 1 };
  const ranges = parseRange(size, headers.range, { combine: true });
  if (ranges === -1) return 'unsatisfiable';
  return ranges === -2 || ranges.length > 1 ? null : (ranges[0] ?? null);
}

interface Delivery {
  type: string;
  hash: string;
  ranges: boolean;
}

export async function sendDownload(
  call: StoreCall,
  { token, size }: Download,
  delivery: Delivery,
): Promise<FastifyReply> {
  const { reply, request } = call;
  const etag = `"${delivery.hash}"`;
  if (isFresh(reply, { etag })) return reply.code(304).send();
  const range = delivery.ranges ? rangeOf(call, size, etag) : null;
  if (range === 'unsatisfiable') {
    reply.code(416).header('content-range', `bytes */${size}`).header('cache-control', 'no-store');
    return sendJson(reply, {
      Message: `The range lies outside the ${size} bytes that there are.`,
      Code: 'bad request',
    });
  }
  reply.header('content-type', delivery.type).header('content-security-policy', SANDBOX);
  reply.header('accept-ranges', delivery.ranges ? 'bytes' : 'none');
  if (request.method === 'HEAD') return reply.header('content-length', size).send();
  return call.services.transfers.send(reply, token, range);
}
