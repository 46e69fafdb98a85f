// Counts nodes by keys, some of which are columns and some of which must be matched up in memory.
import { groupBy } from '../../../platform/database/loaders.js';
import { ROW_COUNT, Sql, allOf, joinSql, limit, sql } from '../../../platform/database/sql.js';
import { limitExceeded } from '../../../platform/errors.js';
import type { NodeFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { nodes } from '../entities.js';
import { selectNodes } from '../filter/select.js';

const MAX_GROUPS = 250_000;
const MAX_VALUES = 1_000_000;
/** For this many nodes or fewer, only their own values are read. */
const FEW_NODES = 2000;

export type Value = string | null;
export type NodeValue = { certname: string; value: string };

/** A key that the database can look up by certname. */
export interface JoinedKey {
  value: Sql<Value>;
  /** A LEFT JOIN, which may give a node several rows. Keys with the same one share its rows. */
  join?: Sql;
  /** Set where two of those rows may have one value. */
  repeats?: boolean;
}

/** A key that another subgraph holds, or that is quicker to read by its own index. `among` null means every node. */
export interface ReadKey {
  read(among: readonly string[] | null): Promise<NodeValue[]>;
  /** For a node with no value, in place of null. */
  otherwise?: string;
}

export type Key = (JoinedKey | ReadKey) & {
  /** Keeps the nodes with a value, where some may have none. */
  hasAny?: NodeFilter;
  /** Keeps the nodes with this value. Null if no filter can name it. */
  filterOf(value: string): NodeFilter | null;
};

type NodeKeys = { certname: string } & Record<`KEY${number}`, Value>;

export interface Group {
  keys: Value[];
  count: number;
}

/** Ends a statement that brings values into memory. */
export const VALUE_LIMIT = limit(MAX_VALUES + 1, 0);

export async function tally(
  context: Context,
  filter: NodeFilter,
  keys: readonly (JoinedKey | ReadKey)[],
): Promise<Group[]> {
  const { join, where } = await selectNodes(context, filter);
  const joined = keys.filter((key) => 'value' in key);
  const joins = new Map(joined.flatMap((key) => key.join ?? []).map((one) => [one.text, one]));
  const from = sql`FROM ${nodes} ${joinSql([join, ...joins.values()], ' ')} WHERE ${allOf(where)}`;
  // However many counts one operation asks for, it holds the rows of only one.
  return context.allowance.alone(() =>
    joined.length === keys.length
      ? inDatabase(context, from, joined)
      : inMemory(context, from, keys, where.length > 0),
  );
}

const nameOf = (position: number): `KEY${number}` => `KEY${position}`;

function columnsOf(keys: readonly (JoinedKey | ReadKey)[]): Record<`KEY${number}`, Sql<Value>> {
  return Object.fromEntries(
    keys.flatMap((key, position) => ('value' in key ? [[nameOf(position), key.value]] : [])),
  );
}

function tooMany(what: string, most: number): Error {
  return limitExceeded(
    `A count may have at most ${most} ${what}. Narrow it with a filter, or use fewer keys.`,
  );
}

async function inDatabase({ database }: Context, from: Sql, keys: readonly JoinedKey[]): Promise<Group[]> {
  const columns = columnsOf(keys);
  const count = keys.some(({ repeats }) => repeats)
    ? sql<number>`COUNT(DISTINCT ${nodes.certname})`
    : ROW_COUNT;
  const rows: ({ count: number } & Record<`KEY${number}`, Value>)[] = await database.select(
    { ...columns, count },
    sql`${from} GROUP BY ${new Sql(Object.keys(columns).join())} ${limit(MAX_GROUPS + 1, 0)}`,
  );
  if (rows.length > MAX_GROUPS) throw tooMany('groups', MAX_GROUPS);
  return rows.map((row) => ({
    keys: keys.map((_, position) => row[nameOf(position)] ?? null),
    count: row.count,
  }));
}

async function inMemory(
  { database }: Context,
  from: Sql,
  keys: readonly (JoinedKey | ReadKey)[],
  isFiltered: boolean,
): Promise<Group[]> {
  const passing = database
    .select({ ...columnsOf(keys), certname: nodes.certname }, sql`${from} ${VALUE_LIMIT}`)
    .then((rows: NodeKeys[]) => byNode(rows));
  // With no filter there is nothing to narrow by, so all is read at once.
  const found = isFiltered ? await passing : null;
  const among = found && found.size <= FEW_NODES ? [...found.keys()] : null;
  const [rowsByNode, ...lookups] = await Promise.all([
    passing,
    ...keys.map(async (key, position): Promise<(row: NodeKeys) => readonly Value[]> => {
      const name = nameOf(position);
      if ('value' in key) return (row) => [row[name] ?? null];
      const [values, none] = [byNode(await key.read(among)), [key.otherwise ?? null]];
      return ({ certname }) => values.get(certname)?.map(({ value }) => value) ?? none;
    }),
  ]);
  const groups = new Groups();
  for (const [certname, own] of rowsByNode) {
    for (const row of own) {
      const choices = lookups.map((valuesOf) => valuesOf(row));
      groups.add(certname, choices);
    }
  }
  return groups.all;
}

function byNode<Row extends { certname: string }>(rows: readonly Row[]): Map<string, Row[]> {
  if (rows.length > MAX_VALUES) throw tooMany('values', MAX_VALUES);
  return groupBy(rows, ({ certname }) => certname);
}

interface Branch extends Group {
  below?: Map<Value, Branch>;
  /** The node that was counted last. */
  certname?: string;
}

/** A tree with a level for each key, which is several times as fast as joining the keys into one text. */
class Groups {
  readonly all: Group[] = [];
  private readonly root: Branch = { keys: [], count: 0 };
  private counted = 0;

  /** Counts a node once in each combination of its values. All calls for one node must come together. */
  add(certname: string, choices: readonly (readonly Value[])[], branch = this.root): void {
    const values = choices[branch.keys.length];
    if (!values) {
      if (branch.certname === certname) return;
      branch.certname = certname;
      if (branch.count++ === 0 && this.all.push(branch) > MAX_GROUPS) throw tooMany('groups', MAX_GROUPS);
      if (++this.counted > MAX_VALUES) throw tooMany('values', MAX_VALUES);
      return;
    }
    const below = (branch.below ??= new Map<Value, Branch>());
    for (const value of values) {
      let next = below.get(value);
      if (!next) below.set(value, (next = { keys: [...branch.keys, value], count: 0 }));
      this.add(certname, choices, next);
    }
  }
}
