import type { FastifyRequest } from 'fastify';
import { PublicError, badInput } from '../../platform/errors.js';
import { readJson } from '../../platform/http/body.js';

/** Broken JSON gets the API document's own message, with the cause under `errors`. */
export async function readJsonBody(request: FastifyRequest, maxBytes: number): Promise<unknown> {
  try {
    return await readJson(request, maxBytes);
  } catch (error) {
    if (!(error instanceof PublicError) || error.details.reason !== 'MALFORMED_JSON') throw error;
    throw badInput('Cannot parse request body as JSON', {
      problems: [{ field: 'body', code: 'invalid', message: error.message }],
    });
  }
}
