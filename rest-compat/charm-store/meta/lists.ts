import { omitEmpty } from '../answers.js';
import type { Slice, StoreCall } from '../call.js';
import { readFlag } from '../request.js';
import type { ListRequest, Revision } from './endpoint.js';
import { ContainingBundles, CharmHistory, RelatedCharms } from './meta.generated.js';

// For each of a hundred ids, this keeps the operation within the gateway's cost limit.
const FIRST_PAGE_SIZE = 500;

interface Lists<Item> {
  charmStoreLookup: { revision: { list: Slice<Item> } | Record<never, never> | null }[];
}

type Fetch<Item> = (variables: {
  ids: string[];
  first: number;
  after: string | null;
}) => Promise<Lists<Item>>;

function sliceOf<Item>({ charmStoreLookup }: Lists<Item>, index: number): Slice<Item> | undefined {
  const revision = charmStoreLookup[index]?.revision;
  return revision && 'list' in revision ? revision.list : undefined;
}

/** The whole list of each revision that has one. One operation reads all the first pages. */
async function listsOf<Item>(
  call: StoreCall,
  revisions: readonly Revision[],
  fetch: Fetch<Item>,
): Promise<(Item[] | undefined)[]> {
  const ids = revisions.map(({ id }) => id);
  const firstPages = await fetch({ ids, first: FIRST_PAGE_SIZE, after: null });
  const ended: Slice<Item> = { items: [], pageInfo: { hasNextPage: false, endCursor: null } };
  const lists: (Item[] | undefined)[] = [];
  for (const [index, id] of ids.entries()) {
    const firstPage = sliceOf(firstPages, index);
    lists.push(
      firstPage &&
        (await call.collect(async (page) =>
          page.after === null ? firstPage : (sliceOf(await fetch({ ids: [id], ...page }), 0) ?? ended),
        )),
    );
  }
  return lists;
}

export async function revisionInfo(
  revisions: readonly Revision[],
  { call }: ListRequest,
): Promise<unknown[]> {
  const lists = await listsOf<{ id: string }>(call, revisions, (variables) =>
    call.run(CharmHistory, variables),
  );
  return lists.map((list) => list && { Revisions: list.map(({ id }) => `cs:${id}`) });
}

export async function bundlesContaining(
  revisions: readonly Revision[],
  request: ListRequest,
): Promise<unknown[]> {
  const { call, flags } = request;
  const options = {
    anySeries: readFlag(flags, 'any-series'),
    anyRevision: readFlag(flags, 'any-revision'),
    allResults: readFlag(flags, 'all-results'),
  };
  const lists = await listsOf<{ id: string }>(call, revisions, (variables) =>
    call.run(ContainingBundles, { ...variables, ...options }),
  );
  const described = await request.describe(lists.flatMap((list) => list?.map(({ id }) => id) ?? []));
  return lists.map((list) => list?.flatMap(({ id }) => described.get(id) ?? []));
}

interface Related {
  role: string;
  interface: string;
  revision: { id: string };
}

export async function charmRelated(revisions: readonly Revision[], request: ListRequest): Promise<unknown[]> {
  const { call } = request;
  const lists = await listsOf<Related>(call, revisions, (variables) => call.run(RelatedCharms, variables));
  const described = await request.describe(
    lists.flatMap((list) => list?.map(({ revision }) => revision.id) ?? []),
  );
  const byInterface = (list: readonly Related[], role: string): object => {
    const groups = new Map<string, object[]>();
    for (const related of list) {
      const item = described.get(related.revision.id);
      if (related.role !== role || !item) continue;
      if (!groups.has(related.interface)) groups.set(related.interface, []);
      groups.get(related.interface)?.push(item);
    }
    return Object.fromEntries(groups);
  };
  return lists.map(
    (list) =>
      list && omitEmpty({ Requires: byInterface(list, 'REQUIRES'), Provides: byInterface(list, 'PROVIDES') }),
  );
}
