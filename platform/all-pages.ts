import type { PageInfo } from './paging.js';

export async function allPages<Item>(
  fetchPage: (after: string | null) => Promise<{ items: Item[]; pageInfo: PageInfo } | null>,
): Promise<Item[]> {
  const all: Item[] = [];
  for (let after: string | null = null; ;) {
    const page = await fetchPage(after);
    all.push(...(page?.items ?? []));
    if (!page?.pageInfo.hasNextPage) return all;
    after = page.pageInfo.endCursor;
  }
}
