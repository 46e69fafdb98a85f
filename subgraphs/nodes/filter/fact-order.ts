// The order by a fact is made in memory. The fact index has no way in by certname, and MariaDB joins it in quadratic time.
import { matching } from '../../../platform/database/conditions.js';
import { sql } from '../../../platform/database/sql.js';
import { type Page, type PageArguments, type Position, type Slice } from '../../../platform/paging.js';
import { encodeCursor, lazyPage, readWindow } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { type NodeRow, factValues } from '../entities.js';
import { sharedWork } from './sharing.js';

export interface FactSort {
  path: string;
  descending: boolean;
}

/** The nodes of one list, which may be the whole fleet. */
export interface Candidates {
  count(): Promise<number>;
  /** Hands all their certnames to `pick`, and keeps only what that gives. */
  choose(pick: (certnames: string[]) => string[]): Promise<string[]>;
}

type Value = number | string;

const [NUMBER, TEXT, MISSING] = [0, 1, 2];

const shareValues = sharedWork<Map<string, Value>>();

function positionOf(certname: string, value: Value | undefined): Position {
  if (value === undefined) return [MISSING, 0, certname];
  return [typeof value === 'number' ? NUMBER : TEXT, value, certname];
}

/** Only the value's direction changes. */
function compare(left: Position, right: Position, descending: boolean): number {
  const place = left.findIndex((part, index) => part !== right[index]);
  if (place < 0) return 0;
  return (left[place] ?? 0) < (right[place] ?? 0) === (descending && place === 1) ? 1 : -1;
}

/** An array sorts by whichever of its elements would come first. */
async function readValues(
  { database }: Context,
  { path, descending }: FactSort,
): Promise<Map<string, Value>> {
  const { certname, amount, value } = factValues;
  const rows = await database.select(
    { certname, amount, value },
    sql`FROM ${factValues} WHERE ${matching(factValues, { path })}`,
  );
  const values = new Map<string, Value>();
  for (const row of rows) {
    const [known, next] = [values.get(row.certname), row.amount ?? row.value];
    if (compare(positionOf('', next), positionOf('', known), descending) < 0) values.set(row.certname, next);
  }
  return values;
}

export function pageByFact(
  context: Context,
  sort: FactSort,
  candidates: Candidates,
  page: PageArguments,
): Page<NodeRow> {
  const name = JSON.stringify(sort);
  const { first, offset, after, ordering } = readWindow(page, { name, keyCount: 3 });
  const slice = async (): Promise<Slice<NodeRow>> => {
    const values = await shareValues(context, name, () => readValues(context, sort));
    const placed = (certname: string): Position => positionOf(certname, values.get(certname));
    const found = await candidates.choose((certnames) =>
      certnames
        .map(placed)
        .filter((position) => after === null || compare(position, after, sort.descending) > 0)
        .sort((left, right) => compare(left, right, sort.descending))
        .slice(offset, offset + first + 1)
        .map(([, , certname]) => String(certname)),
    );
    const shown = found.slice(0, first);
    const rows = await Promise.all(shown.map((certname) => context.loaders.node(certname)));
    const items = rows.filter((row) => row !== null);
    context.allowance.chargeFor('read', items);
    const [last, hasNextPage] = [shown.at(-1), found.length > first];
    const endCursor = last === undefined ? null : encodeCursor(ordering, placed(last), hasNextPage);
    return { items, hasNextPage, endCursor };
  };
  return lazyPage(slice, () => candidates.count());
}
