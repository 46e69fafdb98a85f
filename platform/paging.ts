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

export interface Window {
  first: number;
  offset: number;
  after: Position | null;
}

export function encodeCursor(position: Position): string {
  return Buffer.from(JSON.stringify(position)).toString('base64url');
}

function decodeCursor(cursor: string, length: number): Position {
  try {
    const position: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
    const sound = (value: unknown): boolean => typeof value === 'string' || Number.isFinite(value);
    if (Array.isArray(position) && position.length === length && position.every(sound))
      return position as Position;
  } catch {
    // Refused below, like any other cursor that we did not make.
  }
  throw invalidField('after', '"after" must be an endCursor from this same list.');
}

/** Checks a list's arguments. This is the one place where page size is capped. */
export function readWindow(page: PageArguments, sortKeyCount: number): Window {
  const first = page.first ?? DEFAULT_PAGE_SIZE;
  const offset = page.offset ?? 0;
  if (first < 0 || first > MAX_PAGE_SIZE) {
    throw invalidField('first', `"first" must be from 0 to ${MAX_PAGE_SIZE}, not ${first}.`);
  }
  if (offset < 0) throw badInput(`"offset" must not be negative, but is ${offset}.`);
  return { first, offset, after: page.after == null ? null : decodeCursor(page.after, sortKeyCount) };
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
    return { ...pageInfo, items: items.map(map) };
  };
  return lazyPage(slice, () => page.totalCount());
}

/** Pages a list that is already in memory, in the order of a unique text key. */
export function pageOfArray<Item>(
  all: readonly Item[],
  keyOf: (item: Item) => string,
  page: PageArguments,
): Page<Item> {
  const { first, offset, after } = readWindow(page, 1);
  const remaining = all
    .filter((item) => after === null || keyOf(item) > String(after[0]))
    .sort((left, right) => (keyOf(left) < keyOf(right) ? -1 : 1));
  const items = remaining.slice(offset, offset + first);
  const last = items.at(-1);
  const endCursor = last === undefined ? null : encodeCursor([keyOf(last)]);
  const slice = { items, endCursor, hasNextPage: remaining.length > offset + first };
  return { slice: async () => slice, totalCount: async () => all.length };
}
