// On MySQL, a lookup by key is mostly its round trip. Requests that make the same one at the same moment share it.
import { setImmediate } from 'node:timers/promises';
import type { Visit } from '../visits.js';
import { type Sql, isIn, joinSql, limit, sql } from './sql.js';

/** Few and short, so that no request can make another's statement slow, large or too long to send. */
const MAX_KEYS = 32;
const MAX_TEXT_LENGTH = 1024;
const MAX_PAGED_ROWS = 10_000;

type StoredRecord = Record<string, unknown>;

/** The records that have one of some keys. */
export interface Lookup {
  /** From SELECT to the end of a WHERE clause. */
  head: Sql;
  key: Sql;
  /** The name under which the records hold the key. */
  name: string;
  keys: readonly string[];
  order?: Sql;
  /** Keeps only these of a key's records. Give one key with it. */
  page?: { count: number; offset: number };
}

export function statementOf({ head, key, keys, order = sql``, page }: Lookup): Sql {
  if (!page) return sql`${head} AND ${isIn(key, keys)} ${order}`;
  const tail = sql`${order} ${limit(page.count, page.offset)}`;
  const pages = keys.map((one) => sql`${head} AND ${key} = ${one} ${tail}`);
  // MySQL sends the rows of each part as it sorts them. Only requests on MySQL share, so SQLite gets no union.
  return pages.length === 1 && pages[0] ? pages[0] : sql`(${joinSql(pages, ') UNION ALL (')})`;
}

export function canShare({ head, keys, page }: Lookup): boolean {
  const isShort = (value: unknown): boolean => String(value).length <= MAX_TEXT_LENGTH;
  const isFew = keys.length <= MAX_KEYS / 2 && head.values.length <= MAX_KEYS && !page?.offset;
  return isFew && keys.every(isShort) && head.values.every(isShort);
}

interface Batch {
  /** How often each was asked for. */
  keys: Map<string, number>;
  askers: Visit[];
  records: Promise<StoredRecord[]>;
}

/** The batches that are sent when this turn of the event loop ends, by the shape of their statement. */
interface Turn {
  batches: Map<string, Batch>;
  ended: Promise<void>;
}

/** Nothing is remembered: a statement is sent after all of its askers have asked, so each sees earlier writes. */
export class SharedLookups {
  private turn: Turn | undefined;

  constructor(private readonly read: (statement: Sql, askers: Visit[]) => Promise<StoredRecord[]>) {}

  async records(lookup: Lookup, asker: Visit): Promise<StoredRecord[]> {
    const { name, keys } = lookup;
    const batch = this.batchFor(lookup, asker);
    for (const key of keys) batch.keys.set(key, (batch.keys.get(key) ?? 0) + 1);
    batch.askers.push(asker);
    const records = await batch.records;
    if (batch.askers.length === 1) return records;
    const own = records.filter((record) => keys.includes(record[name] as string));
    // Hydration changes a record in place, so askers of the same key each get a copy.
    return keys.every((key) => batch.keys.get(key) === 1) ? own : own.map((record) => ({ ...record }));
  }

  private batchFor(lookup: Lookup, asker: Visit): Batch {
    const { head, key, keys, order, page } = lookup;
    const { batches, ended } = (this.turn ??= this.beginTurn());
    const values = JSON.stringify([head.values, key.values, order?.values, page]);
    const shape = `${head.text} ${key.text} ${order?.text} ${values}`;
    const room = Math.min(MAX_KEYS, MAX_PAGED_ROWS / (page?.count ?? 1));
    const open = batches.get(shape);
    // A request shares only with others, so that the number of its own statements does not vary with timing.
    if (open && !open.askers.includes(asker) && open.keys.size + keys.length <= room) return open;
    const batch: Batch = {
      keys: new Map(),
      askers: [],
      records: ended.then(() =>
        this.read(statementOf({ ...lookup, keys: [...batch.keys.keys()] }), batch.askers),
      ),
    };
    batches.set(shape, batch);
    return batch;
  }

  // A lasting map would keep its past batches' rows from the young generation's quick collection.
  private beginTurn(): Turn {
    return { batches: new Map(), ended: setImmediate().then(() => void (this.turn = undefined)) };
  }
}
