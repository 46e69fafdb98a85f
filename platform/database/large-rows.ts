// Reads of rows that can be large, which never bring more than a slice into memory before it is paid for.
import { setImmediate } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';

import type { Allowance } from '../graph/allowance.js';
import { weigh } from '../json-size.js';
import { KIB, MIB } from '../units.js';
import { matching } from './conditions.js';
import { type Entity, shapeOf } from './entity.js';
import { HotReads, type KeyedRead, keyed, lookupOf, selectionOf } from './hot-reads.js';
import { hydrate } from './hydration.js';

import { Sql, sql } from './sql.js';
import type { ColumnRef } from './table.js';

const SLICE_BYTES = 2 * MIB;
/** Even one row gets only this share of a slice at first, since other requests' rows may come with it. */
const FEWEST_SHARES = 16;
const ROW_BYTES = 64;
/** Parsed JSON can take many times its text. Below this, that is not worth measuring. */
const WEIGHED_BYTES = 64 * KIB;
const UNBOUNDED = new Set<unknown>(['text', 'json', 'bytes']);

export interface LargeRead<Row extends object> extends KeyedRead<Row> {
  allowance: Allowance;
  /** The rows are used and dropped slice by slice, so they are not charged. */
  passing?: boolean;
}

function sizeOf(selection: object): string {
  const large = (Object.values(selection) as ColumnRef[]).filter(({ kind }) => UNBOUNDED.has(kind));
  return [ROW_BYTES, ...large.map(({ text }) => `COALESCE(OCTET_LENGTH(${text}), 0)`)].join(' + ');
}

function isUnique(entity: Entity, name: string): boolean {
  const { primaryKey } = shapeOf(entity);
  return primaryKey.length === 1 && primaryKey[0] === name;
}

const cappedLists = new LRUCache<string, Sql>({ max: 500 });

/** Each row's size, and its large columns only if it is within `cap`. */
function cappedList(entity: Entity, selection: object, cap: number): Sql {
  const key = `${shapeOf(entity).name} ${Object.keys(selection).join()} ${cap}`;
  let list = cappedLists.get(key);
  if (list) return list;
  const size = sizeOf(selection);
  const columns = (Object.values(selection) as ColumnRef[]).map(({ kind, text, name }) =>
    UNBOUNDED.has(kind) ? `CASE WHEN ${size} <= ${cap} THEN ${text} END AS \`${name}\`` : text,
  );
  list = new Sql(`${columns.join(', ')}, ${size} AS storedBytes`);
  cappedLists.set(key, list);
  return list;
}

/** The rows that fit their share of one slice, and the size of each key that is left. Mostly none is. */
async function readSmall<Row extends object>(
  read: LargeRead<Row>,
  keys: readonly string[],
): Promise<{ rows: Row[]; bytes: number; left: [key: string, bytes: number][] }> {
  const { reader, entity, name, select, where } = read;
  const { table, selection } = selectionOf(entity, select);

  if (!isUnique(entity, name)) {
    // A key may have any number of rows, so none is read before they are measured.
    const sizes = await reader.select(
      { sizedKey: table[name] as Sql<string>, total: new Sql<number>(`SUM(${sizeOf(selection)})`) },
      sql`FROM ${table} WHERE ${matching(table, keyed(where, name, keys))} GROUP BY sizedKey`,
    );
    return { rows: [], bytes: 0, left: sizes.map(({ sizedKey, total }) => [sizedKey, total]) };
  }
  const cap = SLICE_BYTES / 2 ** Math.ceil(Math.log2(Math.max(keys.length, FEWEST_SHARES)));
  const records = await reader.lookUp(lookupOf(read, keys, cappedList(entity, selection, cap)));
  const small: typeof records = [];
  const left: [string, number][] = [];
  let bytes = 0;
  for (const record of records) {
    const size = record.storedBytes as number;
    if (size > cap) left.push([record[name] as string, size]);
    else {
      small.push(record);
      bytes += size;
    }
  }
  return { rows: hydrate(selection, small), bytes, left };
}

function* slicesOf(sizes: readonly [string, number][]): Iterable<{ keys: string[]; bytes: number }> {
  let slice = { keys: [] as string[], bytes: 0 };
  for (const [key, bytes] of sizes) {
    if (slice.keys.length > 0 && slice.bytes + bytes > SLICE_BYTES) {
      yield slice;
      slice = { keys: [], bytes: 0 };
    }
    slice.keys.push(key);
    slice.bytes += bytes;
  }
  if (slice.keys.length > 0) yield slice;
}

/** Hands over the rows of `keys`, slice by slice. All rows of one key are in one slice. */
export async function readLargeRows<Row extends object>(
  read: LargeRead<Row>,
  keys: readonly string[],
  take: (rows: Row[]) => unknown,
): Promise<void> {
  const { allowance, passing } = read;
  const chargeGrowth = (rows: Row[], bytes: number): void => {
    if (passing || bytes < WEIGHED_BYTES) return;
    const weight = weigh(rows, allowance.limits.bytes, allowance.sizeOfOne(Infinity));
    allowance.charge('read', Math.max(weight - bytes, 0));
  };
  const first = await allowance.read(async () => {
    const found = await readSmall(read, keys);
    // All of it is charged now, so that a read which cannot fit is refused before it is made.
    const toCome = found.left.reduce((total, [, bytes]) => total + allowance.sizeOfOne(bytes), 0);
    if (!passing) allowance.charge('read', found.bytes + toCome);
    chargeGrowth(found.rows, found.bytes);
    return found;
  });
  await take(first.rows);
  let unrested = first.bytes;
  for (const slice of slicesOf(first.left)) {
    if (unrested > WEIGHED_BYTES) await setImmediate();
    unrested = slice.bytes;
    const rows = await allowance.read(() => HotReads.find(read, slice.keys, true));
    chargeGrowth(rows, slice.bytes);
    await take(rows);
  }
}
