import type { FastifyRequest } from 'fastify';
import type { Caller } from '../platform/caller.js';
import { mediaTypeOf, readJson } from '../platform/http/body.js';
import { queryOf } from '../platform/http/query.js';
import { isRecord, parseJson } from '../platform/text.js';
import { MIB } from '../platform/units.js';
import { parseAuthorization } from './credentials.js';
import { checkPersistedQuery } from './persisted-queries.js';

const MAX_BODY_BYTES = 16 * MIB;
const MAX_ANONYMOUS_BODY_BYTES = MIB;

/** Readies a request to /graphql for Apollo Server, within our limits. */
export async function readOperationRequest(request: FastifyRequest, caller: Caller): Promise<void> {
  if (request.method === 'GET') return readUrl(request);
  if (request.method !== 'POST' || mediaTypeOf(request) !== 'application/json') return;
  const body = await readJson(
    request,
    caller.kind === 'anonymous' ? MAX_ANONYMOUS_BODY_BYTES : MAX_BODY_BYTES,
  );
  checkPersistedQuery(isRecord(body) && body.extensions);
  request.body = body;
}

function readUrl(request: FastifyRequest): void {
  const parameters = queryOf(request.url);
  const [, extensions] = ['variables', 'extensions'].map((name) => {
    const json = parameters.get(name);
    return json && parseJson(json, `"${name}"`);
  });
  checkPersistedQuery(extensions);
  // Apollo wants proof that no link or image caused a GET. A token is one: unlike a cookie or a password,
  // a browser never adds it by itself.
  const credentials = parseAuthorization(request.headers.authorization);
  if (credentials && 'token' in credentials) request.headers = { 'apollo-require-preflight': 'true' };
}
