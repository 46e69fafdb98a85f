import type { FastifyRequest } from 'fastify';
import { badInput, limitExceeded } from '../errors.js';
import { formatBytes, parseJson } from '../text.js';
import { heldBodyOf } from './body-budget.js';

/** The body as it arrives. Stopping early leaves the connection open, so that an error can still be sent. */
export async function* bodyStream({ raw }: FastifyRequest): AsyncIterable<Buffer> {
  try {
    yield* raw.iterator({ destroyOnReturn: false });
  } catch {
    throw badInput('The connection closed before the whole body arrived.');
  }
}

export async function readBody(request: FastifyRequest, maxBytes: number): Promise<Buffer> {
  const tooLarge = (): Error =>
    limitExceeded(`The request body is larger than the limit of ${formatBytes(maxBytes)}.`);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge();
  const body = heldBodyOf(request);
  for await (const piece of bodyStream(request)) {
    if (body.size + piece.length > maxBytes) throw tooLarge();
    body.add(piece);
  }
  return body.finish();
}

export async function readJson(
  request: FastifyRequest,
  maxBytes: number,
  maxDepth?: number,
): Promise<unknown> {
  return parseJson(await readBody(request, maxBytes), 'The request body', maxDepth);
}

/** The Content-Type as the client sent it, in lower case and without its parameters. */
export function mediaTypeOf({ raw }: FastifyRequest): string {
  return (raw.headers['content-type']?.split(';', 1)[0] ?? '').trim().toLowerCase();
}
