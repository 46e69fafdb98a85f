import { badInput, notFound } from '../../platform/errors.js';
import { mediaTypeOf, readBody } from '../../platform/http/body.js';
import { decodeText, detectEncoding } from '../../platform/text.js';
import type { RestCall } from '../conventions/call.js';
import { type Format, JSON_TYPE, PSON, RICH_JSON, formatNamed } from './formats.js';
import { psonToJson } from './pson.js';
import { EnvironmentExists } from './request.generated.js';

/** The `environment` parameter, which must be present and well formed. */
export function environmentOf(call: RestCall, name = call.query.get('environment')): string {
  if (!name) throw badInput('An environment parameter must be specified.');
  if (!/^\w{1,255}$/.test(name)) {
    throw badInput('The environment must be made of letters, digits and underscores, at most 255 of them.');
  }
  return name;
}

/** Like `environmentOf`, and 404 unless it is deployed: for routes whose own operation does not look. */
export async function knownEnvironmentOf(call: RestCall): Promise<string> {
  const name = environmentOf(call);
  // Strangers are not told which environments exist. The route's operation decides about them.
  if (call.identity.caller.kind === 'anonymous') return name;
  const { environmentExists } = await call.run(EnvironmentExists, { name });
  if (environmentExists) return name;
  throw notFound(`Could not find environment '${name}'.`, { reason: 'ENVIRONMENT_NOT_FOUND' });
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

/** JSON or PSON bytes as JSON text, not yet parsed or checked. */
export function toJsonText(bytes: Buffer): string {
  return detectEncoding(bytes).startsWith('utf-16') ? decodeText(bytes) : psonToJson(bytes);
}

/** A JSON or PSON body as JSON text. It stays text, since parsing would alter `1.0` and integers past 2^53. */
export async function readJsonText(call: RestCall, maxBytes: number): Promise<string> {
  requireBodyFormat(call, [JSON_TYPE, PSON, RICH_JSON]);
  return toJsonText(await readBody(call.request, maxBytes));
}
