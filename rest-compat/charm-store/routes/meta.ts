import { badInput, limitExceeded, notFound } from '../../../platform/errors.js';
import { sendJson } from '../answers.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { type ErrorBody, needsLogin, noMetadata, noSuchId, wrongMethod } from '../errors.js';
import {
  CharmHistory,
  CharmMeta,
  ContainingBundles,
  RelatedCharms,
  SetCharmPermissions,
  UpdateCharmCommonInfo,
  UpdateCharmExtraInfo,
} from '../meta/meta.generated.js';
import { anyBody, readIncludes, readMeta } from '../meta/reading.js';
import { META_ENDPOINTS, type MetaPath, findMeta } from '../meta/registry.js';
import { sizeOfAny, writeAny, writeBulk } from '../meta/writing.js';
import { readFlag, readJsonBody } from '../request.js';

const MAX_BULK_IDS = 1000;

export const META_READS = [CharmMeta, CharmHistory, RelatedCharms, ContainingBundles];
const META_WRITES = [UpdateCharmExtraInfo, UpdateCharmCommonInfo, SetCharmPermissions];

function endpointOf({ rest }: StoreCall): MetaPath {
  const found = findMeta(rest);
  if (!found) throw notFound(`unknown metadata ${JSON.stringify(rest)}`);
  return found;
}

/** The answer of the path's endpoint for each id that resolves; undefined where it does not apply. */
async function read(
  call: StoreCall,
  ids: readonly string[],
  skipDenied: boolean,
): Promise<Map<string, unknown>> {
  if (call.rest === 'any') {
    const answers = await readMeta(call, ids, readIncludes(call.query), { skipDenied });
    return new Map([...answers].map(([id, answer]) => [id, anyBody(call, answer)]));
  }
  const meta = endpointOf(call);
  for (const name of meta.endpoint.switches ?? []) readFlag(call.query, name);
  const answers = await readMeta(call, ids, [meta], { flags: call.query, skipDenied });
  return new Map([...answers].map(([id, { values }]) => [id, values.get(meta.path)]));
}

async function readOne(call: StoreCall): Promise<unknown> {
  const answers = await read(call, [call.id], false);
  if (!answers.has(call.id)) throw noSuchId(call.id);
  const value = answers.get(call.id);
  if (value === undefined) throw noMetadata();
  return value;
}

async function readMany(call: StoreCall): Promise<unknown> {
  const ids = [...new Set(call.query.getAll('id'))];
  if (ids.length === 0) throw badInput('no ids specified in meta request');
  if (ids.length > MAX_BULK_IDS) throw limitExceeded(`A bulk request may have at most ${MAX_BULK_IDS} ids.`);
  const ignoreAuth = readFlag(call.query, 'ignore-auth');
  const answers = await read(call, ids, ignoreAuth).catch((error: unknown) => {
    // On a private server a stranger is refused outright, which here means that nothing is public.
    if (ignoreAuth && needsLogin(error)) return [];
    throw error;
  });
  return Object.fromEntries(answers);
}

function writerOf(call: StoreCall): (id: string, value: unknown) => Promise<ErrorBody | null> {
  if (call.rest === 'any') return (id, value) => writeAny(call, id, value);
  const { endpoint, key } = endpointOf(call);
  if (!endpoint.write) {
    call.reply.header('allow', 'GET');
    throw wrongMethod('PUT');
  }
  return async (id, value) => {
    await endpoint.write?.(call, id, key, value);
    return null;
  };
}

async function write(call: StoreCall): Promise<unknown> {
  const writer = writerOf(call);
  const body = await readJsonBody(call.request);
  const failure = await (call.id
    ? writer(call.id, body)
    : writeBulk(body, writer, call.rest === 'any' ? sizeOfAny : undefined));
  return failure ? sendJson(call.reply.code(500), failure) : undefined;
}

const listNames = async (): Promise<string[]> => [...META_ENDPOINTS.keys()];

export const metaRoutes: StoreRoute[] = [
  { method: 'GET', path: '/meta', summary: 'List the meta endpoints', operations: [], handle: listNames },
  { method: 'GET', path: '/:id/meta', summary: 'The same list', operations: [], handle: listNames },
  {
    method: 'GET',
    path: '/:id/meta/*',
    summary: 'Read one meta endpoint, or several with `any`',
    query: ['include'],
    operations: META_READS,
    handle: readOne,
  },
  {
    method: 'PUT',
    path: '/:id/meta/*',
    summary: 'Write one meta endpoint, or several with `any`',
    body: 'application/json',
    operations: META_WRITES,
    handle: write,
  },
  {
    method: 'GET',
    path: '/meta/*',
    summary: 'Read metadata of many ids',
    query: ['id', 'include', 'ignore-auth'],
    operations: META_READS,
    handle: readMany,
  },
  {
    method: 'PUT',
    path: '/meta/*',
    summary: 'Write metadata of many ids',
    body: 'application/json',
    operations: META_WRITES,
    handle: write,
  },
];
