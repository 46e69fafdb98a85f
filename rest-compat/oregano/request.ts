import { z } from 'zod';
import { asSystem } from '../../platform/caller.js';
import { badInput } from '../../platform/errors.js';
import { mediaTypeOf, readBody } from '../../platform/http/body.js';
import { decodeText, detectEncoding, requireKnownEncoding } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import type { RestCall } from '../conventions/call.js';
import { type Format, formatNamed } from './formats.js';
import { psonToJson } from './pson.js';
import { AdmitPuppetBody } from './request.generated.js';

// Most bodies are below this, and are spared the extra call.
const MAX_UNASKED_BYTES = MIB;

/** Describes what `environmentOf` reads. */
export const inEnvironment = z.object({ environment: z.string() });

/** The `environment` parameter, which must be present and well formed. */
export function environmentOf(call: RestCall, name = call.query.get('environment')): string {
  if (!name) throw badInput('An environment parameter must be specified.');
  if (!/^\w{1,255}$/.test(name)) {
    throw badInput('The environment must be made of letters, digits and underscores, at most 255 of them.');
  }
  return name;
}

/** The body's format, which must be one of `supported`. */
export function requireBodyFormat(call: RestCall, supported: readonly Format[]): Format {
  const given = formatNamed(mediaTypeOf(call.request));
  const format = supported.find((candidate) => candidate === given);
  if (format) return format;
  throw badInput(`The Content-Type header must be ${supported.join(' or ')}.`, {
    reason: given === '' ? 'MISSING_HEADER_FIELD' : 'UNSUPPORTED_MEDIA_TYPE',
  });
}

/** The body sent to `endpoint` for the route's certname. */
export function readNodeBody(call: RestCall, endpoint: string, maxBytes: number): Promise<Buffer> {
  return readAdmittedBody(call, `${endpoint}/${call.param('certname')}`, maxBytes);
}

/** A large body is read only if its sender may be allowed at `path`. */
export async function readAdmittedBody(call: RestCall, path: string, maxBytes: number): Promise<Buffer> {
  const { request, identity, services } = call;
  if (request.headers['transfer-encoding'] || Number(request.headers['content-length']) > MAX_UNASKED_BYTES) {
    const variables = { sender: identity.caller, method: request.method.toLowerCase(), path };
    await services.gateway.run(AdmitPuppetBody, variables, asSystem(identity));
  }
  return readBody(request, maxBytes);
}

/** JSON or PSON bytes as JSON text. It stays text, since parsing would alter `1.0` and integers past 2^53. */
export function toJsonText(bytes: Buffer): string {
  return detectEncoding(bytes).startsWith('utf-16') ? decodeText(bytes) : psonToJson(bytes);
}

/** Like `toJsonText`, but refuses a code page that it would garble. */
export function toExactJsonText(bytes: Buffer, what: string): string {
  requireKnownEncoding(bytes, what);
  return toJsonText(bytes);
}
