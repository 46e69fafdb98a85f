import type { PageInfo } from '../platform/paging.js';

export async function allPages<Item>(
  fetchPage: (after: string | null) => Promise<{ items: Item[]; pageInfo: PageInfo }>,
): Promise<Item[]> {
  const all: Item[] = [];
  for (let after: string | null = null; ;) {
    const { items, pageInfo } = await fetchPage(after);
    all.push(...items);
    if (!pageInfo.hasNextPage) return all;
    after = pageInfo.endCursor;
  }
}
