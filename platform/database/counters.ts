import { column } from './columns.js';
import type { Transaction } from './session.js';
import { sql } from './sql.js';
import { Table } from './table.js';

export interface CounterRow {
  name: string;
  latest: number;
}

/** Each subgraph that numbers its rows has a table of its own. */
export function counterTable(name: string): Table<CounterRow> {
  return new Table<CounterRow>(name, {
    columns: { name: column.string(40), latest: column.integer },
    primaryKey: ['name'],
  });
}

/** 1, 2, 3 and so on, never reused, whichever replica asks. */
export async function nextNumber(
  transaction: Transaction,
  counters: Table<CounterRow>,
  name: string,
): Promise<number> {
  const counter = await transaction.lock(counters, sql`name = ${name}`);
  const latest = (counter?.latest ?? 0) + 1;
  if (counter) await transaction.update(counters, sql`name = ${name}`, { latest });
  else await transaction.insert(counters, { name, latest });
  return latest;
}
