import { badInput, forbidden, limitExceeded, unauthenticated } from '../../../platform/errors.js';
import { omitEmpty } from '../answers.js';
import type { StoreCall } from '../call.js';
import type { Revision } from './endpoint.js';
import { CharmMeta, type CharmMetaVariables } from './meta.generated.js';
import { type MetaPath, findMeta } from './registry.js';

/** As many as the graph looks up at once. */
const BATCH_SIZE = 100;
const MAX_INCLUDES = 100;
const MAX_DESCRIBED = 10_000;

/** Other versions of the API have these. Clients, and the specification's examples, ask for them whatever the version. */
const ABSENT_INCLUDES = new Set(['featured', 'owner', 'published', 'resources', 'terms']);

export interface MetaAnswer {
  /** The id, resolved. */
  id: string;
  /** By path. One that does not apply is missing. */
  values: Map<string, unknown>;
}

interface ReadOptions {
  flags?: URLSearchParams;
  /** Leaves out what the caller may not read, in place of refusing. */
  skipDenied?: boolean;
}

export function readIncludes(query: URLSearchParams): MetaPath[] {
  const names = [...new Set(query.getAll('include'))].filter(
    (name) => name !== '' && !ABSENT_INCLUDES.has(name),
  );
  if (names.length > MAX_INCLUDES)
    throw limitExceeded(`A request may have at most ${MAX_INCLUDES} includes.`);
  return names.map((name) => {
    const found = findMeta(name === 'charm-meta' ? 'charm-metadata' : name);
    if (!found) throw badInput(`unrecognized metadata name ${JSON.stringify(name)}`);
    return { ...found, path: name };
  });
}

function variablesFor(paths: readonly MetaPath[]): Omit<CharmMetaVariables, 'ids'> {
  const variables: Omit<CharmMetaVariables, 'ids'> = {};
  for (const { endpoint } of paths) {
    if (!('needs' in endpoint)) continue;
    variables[endpoint.needs] = true;
    if (!endpoint.keysIn) continue;
    const keys = paths.filter((other) => other.endpoint === endpoint).map(({ key }) => key);
    if (keys.every((key) => key !== null)) variables[endpoint.keysIn] = keys;
  }
  return variables;
}

function denial({ identity: { caller } }: StoreCall, id: string): Error {
  // The holder of a macaroon for one entity may still be able to log in for more.
  return caller.kind === 'anonymous' || (caller.kind === 'user' && caller.macaroon?.entities.length)
    ? unauthenticated(`Sign in to read ${id}.`)
    : forbidden(`You may not read ${id}. That needs a place in its read ACL, and the READ scope.`, {
        reason: 'ACCESS_DENIED',
      });
}

async function valuesOf(
  call: StoreCall,
  revisions: Revision[],
  { endpoint, key }: MetaPath,
  flags: URLSearchParams,
): Promise<unknown[]> {
  if ('read' in endpoint) return revisions.map((revision) => endpoint.read(revision, call, key));
  const includes = readIncludes(flags);
  return endpoint.list(revisions, { call, flags, describe: (ids) => describe(call, ids, includes) });
}

/** The metadata at `paths` for each id that resolves, keyed by the id as it was given. */
export async function readMeta(
  call: StoreCall,
  ids: readonly string[],
  paths: readonly MetaPath[],
  { flags = new URLSearchParams(), skipDenied = false }: ReadOptions = {},
): Promise<Map<string, MetaAnswer>> {
  const answers = new Map<string, MetaAnswer>();
  const variables = variablesFor(paths);
  for (let start = 0; start < ids.length; start += BATCH_SIZE) {
    const { charmStoreLookup } = await call.run(CharmMeta, {
      ids: ids.slice(start, start + BATCH_SIZE),
      ...variables,
    });
    const denied = charmStoreLookup.find((lookup) => lookup.denied);
    if (denied && !skipDenied) throw denial(call, denied.id);
    const found = charmStoreLookup.flatMap(({ id, revision }) =>
      revision ? [{ given: id, revision: revision as Revision }] : [],
    );
    const revisions = found.map(({ revision }) => revision);
    const columns = await Promise.all(paths.map((path) => valuesOf(call, revisions, path, flags)));
    for (const [row, { given, revision }] of found.entries()) {
      const values = paths.map(({ path }, column) => [path, columns[column]?.[row]] as const);
      answers.set(given, {
        id: revision.id,
        values: new Map(values.filter(([, value]) => value !== undefined)),
      });
    }
  }
  return answers;
}

export function anyBody(call: StoreCall, { id, values }: MetaAnswer): object {
  return { Id: call.show(id), ...omitEmpty({ Meta: Object.fromEntries(values) }) };
}

/** `{Id, Meta}` for the full ids of some list, by id. One that has gone since it was listed is left out. */
export async function describe(
  call: StoreCall,
  listed: readonly string[],
  includes: readonly MetaPath[],
): Promise<Map<string, object>> {
  const ids = [...new Set(listed)];
  if (includes.length === 0) return new Map(ids.map((id) => [id, { Id: call.show(id) }]));
  if (ids.length > MAX_DESCRIBED)
    throw limitExceeded(`Metadata can be included for at most ${MAX_DESCRIBED} results; use limit and skip.`);
  const answers = await readMeta(call, ids, includes, { skipDenied: true });
  return new Map([...answers].map(([id, answer]) => [id, anyBody(call, answer)]));
}
