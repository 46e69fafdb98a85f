// On MySQL, a lookup by key is mostly its round trip. Requests that make the same one at the same moment share it.
import { setImmediate } from 'node:timers/promises';
import type { Visit } from '../visits.js';
import { type Sql, isIn, sql } from './sql.js';
import type { ColumnRef } from './table.js';

/** Few and short, so that no request can make another's statement slow, large or too long to send. */
const MAX_KEYS = 32;
const MAX_TEXT_LENGTH = 1024;

type StoredRecord = Record<string, unknown>;

/** The records that have one of some keys. They must hold the key, under its column's name. */
export interface Lookup {
  /** From SELECT to the end of a WHERE clause. */
  head: Sql;
  key: ColumnRef;
  keys: readonly string[];
  order?: Sql;
}

export function statementOf({ head, key, keys, order }: Lookup): Sql {
  return order ? sql`${head} AND ${isIn(key, keys)} ${order}` : sql`${head} AND ${isIn(key, keys)}`;
}

export function canShare({ head, keys }: Lookup): boolean {
  const isShort = (value: unknown): boolean => String(value).length <= MAX_TEXT_LENGTH;
  return keys.length <= MAX_KEYS / 2 && keys.every(isShort) && head.values.every(isShort);
}

interface Batch {
  keys: Set<string>;
  askers: Visit[];
  records: Promise<StoredRecord[]>;
}

/** Nothing is remembered: a statement is sent after all of its askers have asked, so each sees earlier writes. */
export class SharedLookups {
  private readonly open = new Map<string, Batch>();

  constructor(private readonly read: (statement: Sql, askers: Visit[]) => Promise<StoredRecord[]>) {}

  async records(lookup: Lookup, asker: Visit): Promise<StoredRecord[]> {
    const { head, key, keys, order } = lookup;
    const shape = `${head.text} ${key.text} ${order?.text} ${JSON.stringify(head.values)}`;
    let batch = this.open.get(shape);
    // A request shares only with others, so that the number of its own statements does not vary with timing.
    if (!batch || batch.askers.includes(asker) || batch.keys.size + keys.length > MAX_KEYS)
      batch = this.begin(shape, lookup);
    for (const one of keys) batch.keys.add(one);
    batch.askers.push(asker);
    const records = await batch.records;
    if (batch.askers.length === 1) return records;
    // Copied, because hydration changes a record in place.
    return records.filter((record) => keys.includes(record[key.name] as string)).map((own) => ({ ...own }));
  }

  private begin(shape: string, lookup: Lookup): Batch {
    const batch: Batch = {
      keys: new Set(),
      askers: [],
      records: setImmediate().then(() => {
        if (this.open.get(shape) === batch) this.open.delete(shape);
        return this.read(statementOf({ ...lookup, keys: [...batch.keys] }), batch.askers);
      }),
    };
    this.open.set(shape, batch);
    return batch;
  }
}
