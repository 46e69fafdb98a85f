import { z } from 'zod';
import type { Answer, Link } from './answers.js';
import type { BlogCall } from './call.js';

const DEFAULT_PER_PAGE = 30;
const MAX_PER_PAGE = 100;
// Keeps the offset within GraphQL's Int.
const MAX_PAGE = 20_000_000;

/** Describes what `pageWindow` reads. */
export const paging = z.object({
  page: z.int().min(1).default(1),
  per_page: z.int().min(1).max(MAX_PER_PAGE).default(DEFAULT_PER_PAGE),
});

/**
 * Nonsense means the default and too much means the most. Only the leading digits are read,
 * because PyGithub puts a second query string after our `last` link.
 */
function readCount(text: string | null, fallback: number, max: number): number {
  const count = Number.parseInt(text ?? '', 10);
  return count > 0 ? Math.min(count, max) : fallback;
}

export function pageWindow({ query }: BlogCall): { first: number; offset: number } {
  const first = readCount(query.get('per_page'), DEFAULT_PER_PAGE, MAX_PER_PAGE);
  return { first, offset: (readCount(query.get('page'), 1, MAX_PAGE) - 1) * first };
}

function linkTo(call: BlogCall, rel: string, page: number): Link {
  const query = new URLSearchParams(call.query);
  query.delete('callback');
  query.set('page', String(page));
  return [`${call.publicUrl}${call.path}?${query.toString()}`, { rel }];
}

export function pageAnswer<Item>(
  call: BlogCall,
  { items, totalCount }: { items: readonly Item[]; totalCount: number },
  shape: (call: BlogCall, item: Item) => object,
): Answer {
  const { first, offset } = pageWindow(call);
  const page = offset / first + 1;
  const last = Math.max(Math.ceil(totalCount / first), 1);
  const links = [
    ...(page < last ? [linkTo(call, 'next', page + 1), linkTo(call, 'last', last)] : []),
    ...(page > 1 ? [linkTo(call, 'first', 1), linkTo(call, 'prev', Math.min(page - 1, last))] : []),
  ];
  return { data: items.map((item) => shape(call, item)), links };
}
