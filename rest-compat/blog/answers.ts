import { STATUS_CODES } from 'node:http';
import type { FastifyReply } from 'fastify';
import type { Bytes } from '../../platform/blobs/bytes.js';
import { badInput } from '../../platform/errors.js';
import { etagOf, isFresh } from '../conventions/conditional.js';
import { allowAnyOrigin } from './cors.js';
import { type Format, mediaTypeOf } from './media.js';

const CALLBACK = /^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$/;
const MAX_CALLBACK_LENGTH = 128;
const META_HEADERS = [
  'X-RateLimit-Limit',
  'X-RateLimit-Remaining',
  'X-RateLimit-Reset',
  'X-OAuth-Scopes',
  'X-Poll-Interval',
  'Location',
];

export type Link = [url: string, options: { rel: string }];

/** What a route has to say. The conventions turn it into JSON, JSON-P or a 304. */
export interface Answer {
  status?: number;
  data?: unknown;
  /** In place of `data`. It is opened only if the client's copy is not current. */
  bytes?: { sha: string; size: number; open(): Promise<Bytes> };
  /** In place of `data`. */
  text?: { format: Format; body: string; /** Its ETag, if not a hash of the body. */ sha?: string };
  /** Only where every change to `data` moves it. */
  modifiedAt?: string;
  location?: string;
  links?: readonly Link[];
}

/** A resource with an address of its own. */
export type Linked = { url: string } & Record<string, unknown>;

export const NO_CONTENT: Answer = { status: 204 };

export function created(data: Linked): Answer {
  return { status: 201, data, location: data.url };
}

/** The name goes into a script unquoted, so it is nothing but identifiers and dots. */
export function checkCallback(name: string | null): string | null {
  if (name === null || (name.length <= MAX_CALLBACK_LENGTH && CALLBACK.test(name))) return name;
  throw badInput(
    `The callback must be a JavaScript name such as app.show, of at most ${MAX_CALLBACK_LENGTH} characters.`,
  );
}

export function setStatus(reply: FastifyReply, status: number): FastifyReply {
  return allowAnyOrigin(reply).code(status).header('status', `${status} ${STATUS_CODES[status]}`);
}

function setCommonHeaders(reply: FastifyReply, { text, modifiedAt, location, links }: Answer): void {
  reply
    .header('x-blog-media-type', text ? `blog.v3; param=${text.format}` : 'blog.v3')
    .header('vary', 'Accept, Authorization, Cookie')
    .header('cache-control', modifiedAt ? 'private, max-age=60' : 'max-age=0, private, must-revalidate');
  if (location) reply.header('location', location);
  if (links?.length) reply.header('link', links.map(([url, { rel }]) => `<${url}>; rel="${rel}"`).join(', '));
}

export function sendJson(
  reply: FastifyReply,
  answer: Answer,
  body = JSON.stringify(answer.data),
): FastifyReply {
  setCommonHeaders(reply, answer);
  setStatus(reply, answer.status ?? 200);
  return answer.data === undefined ? reply.send() : reply.type('application/json; charset=utf-8').send(body);
}

/** A script tag runs nothing but a 200, so the true status travels in `meta`. */
export function sendScript(reply: FastifyReply, answer: Answer, callback: string): FastifyReply {
  setCommonHeaders(reply, answer);
  const headers = META_HEADERS.filter((name) => reply.hasHeader(name)).map(
    (name) => [name, String(reply.getHeader(name))] as const,
  );
  const meta = {
    status: answer.status ?? 200,
    ...Object.fromEntries(headers),
    ...(answer.links?.length && { Link: answer.links }),
  };
  const argument = JSON.stringify({ meta, data: answer.data ?? null }).replaceAll(
    /[<\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return setStatus(reply, 200)
    .type('application/javascript; charset=utf-8')
    .send(`/**/${callback}(${argument})`);
}

function bodyOf({ text, data }: Answer): string {
  return text?.body ?? JSON.stringify(data ?? null);
}

export function etagOfAnswer(answer: Answer, body = bodyOf(answer)): string {
  const sha = answer.bytes?.sha ?? answer.text?.sha;
  // A list's last page keeps its items, and gains a link, when the list grows past it.
  return sha ? `"${sha}"` : etagOf(body + JSON.stringify(answer.links ?? []));
}

/** Sends the answer, or else a 304 once `onNotModified` has run. */
export async function sendConditionally(
  reply: FastifyReply,
  answer: Answer,
  onNotModified: () => Promise<void>,
): Promise<FastifyReply> {
  const { status = 200, data, bytes, text, modifiedAt } = answer;
  if (status >= 300 || (data === undefined && !bytes && !text)) return sendJson(reply, answer);
  const body = bodyOf(answer);
  const etag = etagOfAnswer(answer, body);
  if (isFresh(reply, { etag, modifiedAt: modifiedAt === undefined ? null : Date.parse(modifiedAt) })) {
    await onNotModified();
    return sendJson(reply, { ...answer, status: 304, data: undefined });
  }
  if (!bytes && !text) return sendJson(reply, answer, body);
  const payload = bytes ? await bytes.open() : body;
  setCommonHeaders(reply, answer);
  if (bytes) reply.header('content-length', bytes.size);
  // Never a type that a browser would run: these are users' files, on the dashboard's origin.
  return setStatus(reply, 200)
    .type(text ? `${mediaTypeOf(text.format)}; charset=utf-8` : 'application/octet-stream')
    .send(payload);
}
