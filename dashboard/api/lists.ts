import { csvHeader, csvLine } from '../../platform/csv.js';
import type { Operation } from '../../platform/graph/operation.js';
import { formatNumber } from '../format.js';
import { run } from './client.js';

const MAX_CSV_ROWS = 50_000;
const ROWS_A_REQUEST = 500;

export interface Window {
  first: number;
  offset?: number | null;
  after?: string | null;
}

export interface ListPage<Row> {
  items: Row[];
  totalCount: number;
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** One list in a query that takes `$first`, `$offset` and `$after`. */
export interface List<Result, Variables, Row> {
  query: Operation<Result, Variables>;
  variables: NoInfer<Omit<Variables, keyof Window>>;
  pick: (data: Result) => ListPage<Row> | null | undefined;
  /** A row's cells in the CSV file, by heading. The default is every field that the query asks for. */
  csv?: (row: Row) => Record<string, unknown>;
}

/** Each value under its path, such as `certificate.notAfter`. Pictures are left out. */
function cellsOf(value: unknown, path = ''): [string, unknown][] {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return [[path, value]];
  return Object.entries(value)
    .filter(([name]) => !name.endsWith('Svg'))
    .flatMap(([name, member]) => cellsOf(member, path ? `${path}.${name}` : name));
}

function toCsv(records: Map<string, unknown>[]): Blob {
  const names = [...new Set(records.flatMap((record) => [...record.keys()]))];
  // An object that is null in one row needs no column beside those of its fields.
  const columns = names.filter(
    (name) =>
      !names.some((other) => other.startsWith(`${name}.`)) ||
      records.some((record) => record.get(name) != null),
  );
  const lines = records.map((record) => csvLine(columns.map((column) => record.get(column))));
  return new Blob([csvHeader(columns), ...lines], { type: 'text/csv' });
}

/** Every page, or an error. It follows cursors, so rows that come and go meanwhile displace no others. */
export async function readAsCsv<Result, Variables extends Window, Row>(
  { query, variables, pick, csv }: List<Result, Variables, Row>,
  onProgress: (rows: number) => void,
): Promise<Blob> {
  const records: Map<string, unknown>[] = [];
  let after: string | null = null;
  do {
    const page: ListPage<Row> | null | undefined = pick(
      await run(query, { ...variables, first: ROWS_A_REQUEST, after } as Variables),
    );
    if (!page) throw new Error('The list is no longer there.');
    if (Math.max(page.totalCount, records.length) > MAX_CSV_ROWS) {
      throw new Error(
        `A CSV file holds at most ${formatNumber(MAX_CSV_ROWS)} rows. Narrow the list, or use a report.`,
      );
    }
    records.push(...page.items.map((row) => new Map(csv ? Object.entries(csv(row)) : cellsOf(row))));
    onProgress(records.length);
    after = page.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
  } while (after !== null);
  return toCsv(records);
}
