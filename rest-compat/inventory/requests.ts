import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { badInput, invalidField } from '../../platform/errors.js';
import { mediaTypeOf, readBody } from '../../platform/http/body.js';
import { isRecord, parseJson } from '../../platform/text.js';
import { MIB } from '../../platform/units.js';
import { acceptedTypes } from '../conventions/accept.js';
import type { RestCall } from '../conventions/call.js';

const MAX_BODY_BYTES = 4 * MIB;
const LIST_OPTIONS = ['certnames', 'extract'];

const ITEM_KEYS = ['connection_id', 'certnames', 'type', 'parameters', 'sensitive_parameters'] as const;

export type ItemKey = (typeof ITEM_KEYS)[number];

const certnames = z.array(z.string('must be a string'), 'must be an array of strings');
const freeForm = z.custom<Record<string, unknown>>(isRecord, 'must be an object').meta({ type: 'object' });

// Strict, because a misspelt key in a query would otherwise quietly select every connection.
export const createBody = z.strictObject({
  certnames,
  type: z.enum(['ssh', 'winrm'], 'must be "ssh" or "winrm"'),
  parameters: freeForm,
  sensitive_parameters: freeForm,
  duplicates: z.enum(['error', 'replace'], 'must be "error" or "replace"').optional(),
});

export const deleteBody = z.strictObject({ certnames });

export const queryOptions = z.strictObject({
  certname: z.string('must be a string').optional(),
  certnames: certnames.optional(),
  sensitive: z.union([z.boolean(), z.stringbool()], 'must be true or false').optional(),
  extract: z
    .array(z.enum(ITEM_KEYS, `must be one of ${ITEM_KEYS.join(', ')}`), 'must be an array')
    .optional(),
});

export type QueryOptions = z.infer<typeof queryOptions>;

/** Throws unless JSON may go both ways. */
export function negotiate(request: FastifyRequest): void {
  const { headers } = request;
  const type = mediaTypeOf(request);
  const hasBody = Number(headers['content-length']) > 0 || headers['transfer-encoding'] !== undefined;
  // The API documents this same error for a body that has no Content-Type at all.
  if (acceptedTypes(headers.accept, ['application/json']).length === 0 || (hasBody && type === '')) {
    throw badInput('accept must include content-type json', { reason: 'NOT_ACCEPTABLE' });
  }
  if (type !== '' && type !== 'application/json') {
    throw badInput('The Content-Type header must be application/json.', { reason: 'UNSUPPORTED_MEDIA_TYPE' });
  }
}

function check<Value>(schema: z.ZodType<Value>, given: unknown): Value {
  const result = schema.safeParse(given);
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, 10).map((issue) => {
    const unknown = issue.code === 'unrecognized_keys' ? issue.keys[0]?.slice(0, 80) : undefined;
    const field = unknown ?? issue.path.join('.');
    const fault = unknown === undefined ? issue.message : 'is not a key of this request';
    return { field, code: 'invalid', message: `"${field}" ${fault}.` } as const;
  });
  throw badInput(problems.map(({ message }) => message).join(' '), { problems });
}

async function readObject(call: RestCall, whenEmpty?: object): Promise<object> {
  const bytes = await readBody(call.request, MAX_BODY_BYTES);
  if (whenEmpty && bytes.length === 0) return whenEmpty;
  const body = parseJson(bytes, 'The request body');
  if (!isRecord(body)) throw badInput('The request body must be a JSON object.');
  return body;
}

export async function readCreateCommand(call: RestCall): Promise<z.infer<typeof createBody>> {
  return check(createBody, await readObject(call));
}

export async function readDeleteCommand(call: RestCall): Promise<z.infer<typeof deleteBody>> {
  return check(deleteBody, await readObject(call));
}

/** Both methods take their options from the query string or the body, and the body wins. */
export async function readQuery(call: RestCall): Promise<QueryOptions> {
  const { query } = call;
  const inUrl = [...new Set(query.keys())].map((name) => [name, readParameter(name, query.getAll(name))]);
  return check(queryOptions, { ...Object.fromEntries(inUrl), ...(await readObject(call, {})) });
}

/** The API's examples quote values and bracket lists. A shell may have eaten either, so both are optional. */
function readParameter(name: string, values: readonly string[]): string | string[] | undefined {
  if (LIST_OPTIONS.includes(name)) return values.flatMap((list) => list.match(/[^\s,"'“”‘’[\]]+/g) ?? []);
  if (values.length > 1) throw invalidField(name, `"${name.slice(0, 80)}" is given twice.`);
  return values[0]?.trim().replace(/^["'“‘](.*)["'”’]$/, '$1');
}
