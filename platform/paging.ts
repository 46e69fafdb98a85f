import { crc32 } from 'node:zlib';
import { badInput, invalidField } from './errors.js';

export const MAX_PAGE_SIZE = 1000;
const DEFAULT_PAGE_SIZE = 20;

export interface PageArguments {
  first?: number | null;
  after?: string | null;
  offset?: number | null;
}

export interface PageInfo {
  hasNextPage: boolean;
  endCursor: string | null;
}

export interface Slice<Item> extends PageInfo {
  items: Item[];
}

/** What a resolver returns for any type named `...Page`. Each half is fetched only if it is selected. */
export interface Page<Item> {
  slice(): Promise<Slice<Item>>;
  totalCount(): Promise<number>;
}

/** The sort values of the last item seen. */
export type Position = readonly (string | number)[];

/** What a cursor is good for: one kind of item in one order. */
export interface Ordering {
  name: string;
  keyCount: number;
}

export interface Window {
  first: number;
  offset: number;
  after: Position | null;
  ordering: Ordering;
}

const markOf = ({ name }: Ordering): string => `${crc32(name).toString(36)}.`;

/**
 * A cursor that leads to another page is marked with its ordering. The last page's is not: clients keep it, to ask
 * later for what is new, and a mark can change with a release.
 */
export function encodeCursor(ordering: Ordering, position: Position, hasNextPage: boolean): string {
  return (hasNextPage ? markOf(ordering) : '') + Buffer.from(JSON.stringify(position)).toString('base64url');
}

function decodeCursor(ordering: Ordering, cursor: string): Position {
  const start = cursor.indexOf('.') + 1;
  try {
    const position: unknown = JSON.parse(Buffer.from(cursor.slice(start), 'base64url').toString());
    const sound = (value: unknown): boolean => typeof value === 'string' || Number.isFinite(value);
    const ours = start === 0 || cursor.startsWith(markOf(ordering));
    if (ours && Array.isArray(position) && position.length === ordering.keyCount && position.every(sound))
      return position as Position;
  } catch {
    // Refused below, like any other cursor that we did not make.
  }
  throw invalidField('after', '"after" must be an endCursor from this same list, in this same order.');
}

/** This is the one place where page size is capped. */
export function readPageSize(page: PageArguments): number {
  const first = page.first ?? DEFAULT_PAGE_SIZE;
  if (first < 0 || first > MAX_PAGE_SIZE) {
    throw invalidField('first', `"first" must be from 0 to ${MAX_PAGE_SIZE}, not ${first}.`);
  }
  return first;
}

export function readWindow(page: PageArguments, ordering: Ordering): Window {
  const first = readPageSize(page);
  const offset = page.offset ?? 0;
  if (offset < 0) throw badInput(`"offset" must not be negative, but is ${offset}.`);
  return { first, offset, ordering, after: page.after == null ? null : decodeCursor(ordering, page.after) };
}

export function lazyPage<Item>(
  slice: () => Promise<Slice<Item>>,
  totalCount: () => Promise<number>,
): Page<Item> {
  let fetched: Promise<Slice<Item>> | undefined;
  return { slice: () => (fetched ??= slice()), totalCount };
}

export function mapPage<Item, Mapped>(page: Page<Item>, map: (item: Item) => Mapped): Page<Mapped> {
  const slice = async (): Promise<Slice<Mapped>> => {
    const { items, ...pageInfo } = await page.slice();
    return { items: items.map(map), ...pageInfo };
  };
  return lazyPage(slice, () => page.totalCount());
}

/** Pages a list that is already in memory, in the order of a unique text key. `name` marks its cursors. */
export function pageOfArray<Item>(
  name: string,
  all: readonly Item[],
  keyOf: (item: Item) => string,
  page: PageArguments,
): Page<Item> {
  const { first, offset, after, ordering } = readWindow(page, { name, keyCount: 1 });
  const remaining = all
    .filter((item) => after === null || keyOf(item) > String(after[0]))
    .sort((left, right) => (keyOf(left) < keyOf(right) ? -1 : 1));
  const items = remaining.slice(offset, offset + first);
  const last = items.at(-1);
  const hasNextPage = remaining.length > offset + first;
  const endCursor = last === undefined ? null : encodeCursor(ordering, [keyOf(last)], hasNextPage);
  const slice = { items, endCursor, hasNextPage };
  return { slice: async () => slice, totalCount: async () => all.length };
}
