// Flattens answers into rows. It holds one page for each level of nesting, however long the lists are.
import { isDeepStrictEqual } from 'node:util';
import { limitExceeded } from '../platform/errors.js';
import type { PageInfo } from '../platform/paging.js';
import type { Condition, Field, Row, Section } from './model.js';
import { noSuch } from './names.js';
import type { PageReader } from './pages.js';
import { KEY } from './section.js';

export const MAX_JOINED_VALUES = 2000;

type Source = Record<string, unknown> | null;

/** A list that is still to be read. `holder` is its page, or the object that has it. */
interface OpenList {
  field: Field;
  holder: Source;
  key: unknown;
}

function holds({ present, is, sameAs }: Condition, value: unknown, row: Row): boolean {
  if (present !== undefined) return present === (value !== null);
  return isDeepStrictEqual(value, sameAs === undefined ? is : row[sameAs]);
}

/** Fills in what needs no further fetch, and notes the lists. False if a condition drops the row. */
function gather(
  fields: readonly Field[],
  source: Source,
  outerKey: unknown,
  row: Row,
  lists: OpenList[],
): boolean {
  const key = source?.[KEY] ?? outerKey;
  for (const field of fields) {
    const value = source?.[field.alias] ?? null;
    if (field.condition && !holds(field.condition, value, row)) return false;
    if (field.column !== null) row[field.column] = value;
    for (const [index, column] of field.factColumns?.entries() ?? [])
      row[column] = (value as unknown[] | null)?.[index];
    if (field.shape === 'list') lists.push({ field, holder: source, key });
    if (field.shape !== 'object') continue;
    if (value !== null) Object.assign(row, field.label);
    if (!gather(field.children, value as Source, key, row, lists)) return false;
  }
  return true;
}

async function* listRows(
  reader: PageReader,
  { field, holder, key }: OpenList,
  outer: Row,
): AsyncGenerator<Row> {
  const { alias, children, label, continuation } = field;
  for (let page = holder; page;) {
    for (const item of [page[alias] ?? []].flat(2) as Source[]) {
      yield* objectRows(reader, children, item, { ...outer, ...label }, true);
    }
    const info = page.pageInfo as PageInfo | undefined;
    page = continuation && info?.hasNextPage ? await reader.next(continuation, key, info.endCursor) : null;
  }
}

/** Puts a list's distinct values into one cell for each of its columns. False if it had no rows. */
async function joinInto(reader: PageReader, list: OpenList, row: Row): Promise<boolean> {
  const cells = new Map(list.field.columns.map((column) => [column, new Set<unknown>()]));
  let found = false;
  for await (const inner of listRows(reader, list, row)) {
    found = true;
    for (const [column, values] of cells) {
      for (const value of [inner[column] ?? []].flat()) values.add(value);
      if (values.size > MAX_JOINED_VALUES) {
        throw limitExceeded(
          `A cell of "${column}" would hold more than ${MAX_JOINED_VALUES} values. Leave out @join.`,
        );
      }
    }
  }
  for (const [column, values] of cells) row[column] = [...values];
  return found;
}

/** The rows of each of an object's lists in turn or, if they give none, the object's own row. */
async function* objectRows(
  reader: PageReader,
  fields: readonly Field[],
  source: Source,
  row: Row,
  isItem: boolean,
): AsyncGenerator<Row> {
  const lists: OpenList[] = [];
  if (!gather(fields, source, null, row, lists)) return;
  for (const list of lists.filter(({ field }) => field.join)) {
    if (!(await joinInto(reader, list, row)) && list.field.skipEmpty) return;
  }
  const spread = lists.filter(({ field }) => !field.join);
  let standsAlone = spread.every(({ field }) => isItem && !field.skipEmpty);
  for (const list of spread) {
    for await (const inner of listRows(reader, list, row)) {
      standsAlone = false;
      yield inner;
    }
  }
  if (standsAlone) yield row;
}

export async function* reportRows(reader: PageReader, sections: readonly Section[]): AsyncGenerator<Row> {
  for (const { query, fields, label, places } of sections) {
    const answer = await reader.fetch(query);
    // An empty report about a misspelt name would read as "nothing is affected".
    const missing = fields.find(
      ({ alias, shape, condition }) => shape === 'object' && !condition && answer[alias] === null,
    );
    if (missing) {
      const given = places.filter(({ place }) => place.startsWith(`${missing.name}.`));
      throw noSuch(
        missing.name,
        given.map(({ parameter }) => [parameter, reader.variables[parameter]]),
      );
    }
    yield* objectRows(reader, fields, answer, { ...label }, false);
  }
}
