import type { FastifyRequest } from 'fastify';
import { badInput, invalidField } from '../../platform/errors.js';
import { mediaTypeOf } from '../../platform/http/body.js';
import { isRecord } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import { readJsonBody } from './json-body.js';

/** JSON has to be held whole, where a multipart body streams. */
const MAX_JSON_BYTES = 48 * MIB;

export const MULTIPART_OPTIONS = {
  // The modules subgraph limits the file, and every other part is skipped as it streams past.
  limits: { fileSize: Infinity, parts: 20 },
  isPartAFile: (): boolean => true,
};

function missingFile(): Error {
  return invalidField(
    'file',
    'Send the tarball as "file": a part of a multipart/form-data body, or base64 in a JSON object.',
    'missing',
  );
}

async function* fromMultipart(request: FastifyRequest): AsyncIterable<Buffer> {
  try {
    for await (const { fieldname, file } of request.files()) {
      if (fieldname === 'file') return yield* file;
      file.resume();
    }
  } catch {
    throw badInput('The multipart body is malformed, cut short or has too many parts.');
  } finally {
    // The rest of a refused upload must be drained, or the next request on this connection would hang.
    request.raw.unpipe().resume();
  }
  throw missingFile();
}

async function* fromJson(request: FastifyRequest): AsyncIterable<Buffer> {
  const body = await readJsonBody(request, MAX_JSON_BYTES);
  if (!isRecord(body) || typeof body.file !== 'string') throw missingFile();
  if (/[^\w\s+/=-]/.test(body.file)) throw invalidField('file', '"file" is not base64.');
  yield Buffer.from(body.file, 'base64');
}

/** The tarball in a publishing request. Nothing is read until the bytes are asked for. */
export async function* uploadedFile(request: FastifyRequest): AsyncIterable<Buffer> {
  const type = mediaTypeOf(request);
  if (type === 'multipart/form-data') yield* fromMultipart(request);
  else if (type === 'application/json') yield* fromJson(request);
  else throw missingFile();
}
