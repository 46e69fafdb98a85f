// Runs a query. The database only supplies candidates, so every engine gives the same answer.
import { limitExceeded } from '../../../platform/errors.js';
import { formatBytes } from '../../../platform/text.js';
import type { Context } from '../context.js';
import type { Plan } from './ast.js';
import { factContentRows, factNameRows, factRows, inventoryRows } from './fact-rows.js';
import { type Entity, type Row, valueAt } from './fields.js';
import { MAX_BYTES, MAX_ROWS, Pace } from './limits.js';
import { environmentRows, nodeRows } from './node-rows.js';
import { type Query, decide } from './query.js';
import { resourceRows } from './resource-rows.js';
import type { Scan } from './scan.js';
import { compare, spell } from './values.js';

const READERS: Record<Entity, (scan: Scan) => AsyncIterable<Row[]>> = {
  resources: resourceRows,
  inventory: inventoryRows,
  facts: factRows,
  fact_contents: factContentRows,
  fact_names: factNameRows,
  nodes: nodeRows,
  environments: environmentRows,
};

const SPARE_ROWS = 1000;

export interface Answer {
  rowsJson: string;
  /** Of the rows before paging. Where a limit ended the query early, this runs it again. */
  countAll(): Promise<number>;
}

/** One row of an answer, or one group. As text it holds on to nothing else of the row. */
interface Held {
  json: string;
  sortKeys: unknown[];
  bytes: number;
  count: number;
}

interface Selection {
  rows: Held[];
  total: number | null;
}

export async function evaluate(context: Context, { query, subqueries }: Plan): Promise<Answer> {
  const run = new Run(context);
  for (const { query: inner, values } of subqueries) {
    // Only which values there are matters, so repeats need not be held.
    const isPaged = inner.limit < Infinity || inner.offset > 0;
    const { rows } = await run.select(isPaged ? inner : { ...inner, groupBy: inner.fields });
    for (const { json } of rows) {
      const row = JSON.parse(json) as Row;
      const tuple = inner.fields.map(({ name }) => row[name]);
      values.add(tuple.length === 1 ? tuple[0] : tuple);
    }
  }
  const { rows, total } = await run.select(query);
  const separator = query.fields.length > 0 ? ',' : '';
  const texts = rows.map(({ json, count }) =>
    query.count ? `{"count":${count}${separator}${json.slice(1)}` : json,
  );
  return { rowsJson: `[${texts.join(',')}]`, countAll: async () => total ?? run.count(query) };
}

class Run {
  private readonly pace = new Pace();
  private heldRows = 0;
  private heldBytes = 0;

  constructor(private readonly context: Context) {}

  select(query: Query): Promise<Selection> {
    return query.groupBy ? this.groups(query, query.groupBy) : this.rows(query);
  }

  async count(query: Query): Promise<number> {
    let total = 0;
    await this.eachMatch(query, () => {
      total++;
    });
    return total;
  }

  private async rows(query: Query): Promise<Selection> {
    const { orderBy, offset, limit } = query;
    const needed = offset + limit;
    // In no order, the rows before the page need not be held.
    const skipped = orderBy.length === 0 ? offset : 0;
    const rows: Held[] = [];
    let total = 0;
    const isComplete = await this.eachMatch(query, (row) => {
      if (orderBy.length === 0 && total === needed) return 'enough';
      if (++total > skipped) rows.push(this.hold(query, row));
      if (rows.length > needed + Math.max(SPARE_ROWS, needed / 4))
        for (const { bytes } of sorted(query, rows).splice(needed)) this.account(-1, -bytes);
      return undefined;
    });
    return {
      rows: sorted(query, rows).slice(offset - skipped, needed - skipped),
      total: isComplete ? total : null,
    };
  }

  private async groups(query: Query, groupBy: Query['fields']): Promise<Selection> {
    const groups = new Map<string, Held>();
    const counted = query.count?.of;
    // A count of nothing is still one row.
    if (groupBy.length === 0) groups.set(spell([]), this.hold(query, {}));
    await this.eachMatch(query, (row) => {
      const key = spell(groupBy.map((field) => valueAt(row, field)));
      let group = groups.get(key);
      if (!group) {
        groups.set(key, (group = this.hold(query, row)));
        this.account(0, Buffer.byteLength(key));
      }
      if (!counted || valueAt(row, counted) != null) group.count++;
    });
    const { offset, limit } = query;
    return { rows: sorted(query, [...groups.values()]).slice(offset, offset + limit), total: groups.size };
  }

  /** False if `visit` stopped it. */
  private async eachMatch(query: Query, visit: (row: Row) => 'enough' | undefined): Promise<boolean> {
    const { context, pace } = this;
    for await (const batch of READERS[query.entity]({ context, query, pace })) {
      for (const row of batch) {
        if (decide(query.where, row) && visit(row)) return false;
        if (pace.isDue) await pace.pause();
      }
      if (pace.isDue) await pace.pause();
    }
    return true;
  }

  private hold({ fields, orderBy }: Query, row: Row): Held {
    const json = JSON.stringify(
      Object.fromEntries(fields.map((field) => [field.name, valueAt(row, field) ?? null])),
    );
    const sortKeys = orderBy.map(({ field }) => valueAt(row, field));
    const bytes = Buffer.byteLength(sortKeys.length > 0 ? json + JSON.stringify(sortKeys) : json);
    this.account(1, bytes);
    return { json, sortKeys, bytes, count: 0 };
  }

  private account(rows: number, bytes: number): void {
    this.heldRows += rows;
    this.heldBytes += bytes;
    if (this.heldRows > MAX_ROWS || this.heldBytes > MAX_BYTES) {
      throw limitExceeded(
        `A query may gather at most ${MAX_ROWS} rows and ${formatBytes(MAX_BYTES)}. Narrow it, or ask for fewer fields.`,
      );
    }
  }
}

function sorted({ orderBy }: Query, rows: Held[]): Held[] {
  if (orderBy.length === 0) return rows;
  return rows.sort((first, second) => {
    for (const [index, { field, descending }] of orderBy.entries()) {
      const order =
        field.column === 'count'
          ? first.count - second.count
          : compare(first.sortKeys[index], second.sortKeys[index]);
      if (order !== 0) return descending ? -order : order;
    }
    return 0;
  });
}
