import { badInput } from '../../../platform/errors.js';
import type { CharmKind, CharmSearchFilter, CharmStoreOrder } from '../../../schema/generated/graph.js';
import type { StoreCall, StoreRoute } from '../call.js';
import { describe, readIncludes } from '../meta/reading.js';
import { readFlag, readInteger } from '../request.js';
import { META_READS } from './meta.js';
import { SearchCharmStore, type SearchCharmStoreVariables } from './search.generated.js';

const INTERESTING_COUNT = 50;

const PARAMETERS = new Set(
  'text autocomplete limit skip include sort channel tags name owner promulgated provides requires series summary description type'.split(
    ' ',
  ),
);

const SORT_FIELDS = new Map<string, [ascending: CharmStoreOrder, descending: CharmStoreOrder]>([
  ['name', ['NAME', 'NAME_REVERSED']],
  ['owner', ['OWNER', 'OWNER_REVERSED']],
  ['series', ['SERIES', 'SERIES_REVERSED']],
  ['downloads', ['DOWNLOADS_REVERSED', 'DOWNLOADS']],
]);

const MOST_INTERESTING_FIRST: CharmStoreOrder[] = ['PROMULGATED', 'DOWNLOADS', 'RECENTLY_PUBLISHED'];

type Criteria = Pick<SearchCharmStoreVariables, 'filter' | 'orderBy'>;

function valuesOf(query: URLSearchParams, name: string): string[] {
  return query.getAll(name).filter((value) => value.trim() !== '');
}

function commaValuesOf(query: URLSearchParams, name: string): string[] {
  return valuesOf(query, name)
    .flatMap((value) => value.split(','))
    .map((value) => value.trim())
    .filter(Boolean);
}

function readKind(type: string): CharmKind {
  if (type !== 'charm' && type !== 'bundle')
    throw badInput('invalid type parameter: it must be charm or bundle');
  return type === 'charm' ? 'CHARM' : 'BUNDLE';
}

/** A parameter that is absent is no condition, where an empty list would match nothing. */
function ifAny<Value>(values: Value[]): Value[] | null {
  return values.length > 0 ? values : null;
}

function readFilter(query: URLSearchParams): CharmSearchFilter {
  return {
    search: query.get('text'),
    autocomplete: readFlag(query, 'autocomplete'),
    kinds: ifAny(valuesOf(query, 'type').map(readKind)),
    names: ifAny(valuesOf(query, 'name')),
    owners: ifAny(query.getAll('owner')),
    promulgated: query.has('promulgated') ? query.get('promulgated') === '1' : null,
    series: ifAny(commaValuesOf(query, 'series')),
    tags: ifAny(commaValuesOf(query, 'tags')),
    provides: ifAny(valuesOf(query, 'provides')),
    requires: ifAny(valuesOf(query, 'requires')),
    summaries: ifAny(valuesOf(query, 'summary')),
    descriptions: ifAny(valuesOf(query, 'description')),
  };
}

function readCriteria(query: URLSearchParams): Criteria {
  const unknown = [...query.keys()].find((name) => !PARAMETERS.has(name));
  if (unknown !== undefined) throw badInput(`invalid parameter: ${unknown}`);
  const orderBy = commaValuesOf(query, 'sort').map((name) => {
    const field = SORT_FIELDS.get(name.replace(/^-/, ''));
    if (!field) throw badInput(`invalid sort field: ${name}; use ${[...SORT_FIELDS.keys()].join(', ')}`);
    return field[name.startsWith('-') ? 1 : 0];
  });
  return { filter: readFilter(query), orderBy };
}

async function find(
  call: StoreCall,
  criteria: Criteria,
  counted: boolean,
  defaultLimit?: number,
): Promise<{ results: object[]; total: number }> {
  const includes = readIncludes(call.query);
  const skip = readInteger(call.query, 'skip', 0);
  let total = 0;
  const found = await call.collect(
    async (page) => {
      const isFirst = page.after === null;
      const variables = { ...criteria, ...page, offset: isFirst ? skip : 0, total: counted && isFirst };
      const { charmStoreSearch } = await call.run(SearchCharmStore, variables);
      total = charmStoreSearch.totalCount ?? total;
      return charmStoreSearch;
    },
    readInteger(call.query, 'limit', 1) ?? defaultLimit,
  );
  const described = await describe(
    call,
    found.map(({ id }) => id),
    includes,
  );
  return { results: [...described.values()], total };
}

async function search(call: StoreCall, criteria: Criteria, defaultLimit?: number): Promise<unknown> {
  const started = performance.now();
  const { searchEnvelope } = call.mount.dialect;
  const { results, total } = await find(call, criteria, searchEnvelope !== null, defaultLimit);
  return searchEnvelope?.(results, total, performance.now() - started) ?? results;
}

const operations = [SearchCharmStore, ...META_READS];

export const searchRoutes: StoreRoute[] = [
  {
    method: 'GET',
    path: '/search',
    summary: 'Search charms and bundles',
    query: [...PARAMETERS],
    operations,
    handle: (call) => search(call, readCriteria(call.query)),
  },
  {
    method: 'GET',
    path: '/search/interesting',
    summary: 'List the promulgated, the most downloaded and the newest',
    query: ['limit', 'skip', 'include'],
    operations,
    handle: (call) => search(call, { orderBy: MOST_INTERESTING_FIRST }, INTERESTING_COUNT),
  },
  {
    method: 'GET',
    path: '/list',
    summary: 'List what passes the filters of a search',
    query: [...PARAMETERS],
    operations,
    handle: async (call) => ({ Results: (await find(call, readCriteria(call.query), false)).results }),
  },
];
