import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Operation } from '../../platform/graph/operation.js';
import { linkWithParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { formatNumber } from '../format.js';
import { Empty } from './feedback.js';
import { Loaded } from './loaded.js';
import { type Column, Table } from './table.js';

const PAGE_SIZE = 25;

interface Window {
  first: number;
  offset: number;
}

interface PagedProps<Result, Variables, Row> {
  query: Operation<Result, Variables>;
  variables: NoInfer<Omit<Variables, keyof Window>>;
  pick: (data: Result) => { items: Row[]; totalCount: number } | null | undefined;
  columns: readonly Column<Row>[];
  empty: ReactNode;
}

/** A table of one list in a query that takes `$first` and `$offset`. The page number is in the address. */
export function Paged<Result, Variables extends Window, Row>(
  props: PagedProps<Result, Variables, Row>,
): ReactNode {
  const { query, variables, pick, columns, empty } = props;
  const page = Number(/^[1-9]\d{0,6}$/.exec(useParameters().get('page') ?? '')?.[0] ?? 1);
  const offset = (page - 1) * PAGE_SIZE;
  const result = useQuery(query, { ...variables, first: PAGE_SIZE, offset } as Variables, {
    keepPreviousData: true,
  });
  return (
    <Loaded result={result}>
      {(data) => {
        const { items = [], totalCount = 0 } = pick(data) ?? {};
        // A list that could not be read is not an empty one.
        if (totalCount === 0) return !result.error && empty;
        if (items.length === 0) {
          return (
            <Empty title="The list is not this long">
              Go back to <Link href={linkWithParameters({})}>its first page</Link>.
            </Empty>
          );
        }
        return (
          <>
            <Table rows={items} columns={columns} />
            {totalCount > PAGE_SIZE && <Pager page={page} totalCount={totalCount} />}
          </>
        );
      }}
    </Loaded>
  );
}

function Pager({ page, totalCount }: { page: number; totalCount: number }): ReactNode {
  const last = Math.min(page * PAGE_SIZE, totalCount);
  const step = (label: string, to: number): ReactNode => (
    <Link
      className="button"
      href={linkWithParameters({ page: to > 1 ? String(to) : null })}
      onClick={() => scrollTo(0, 0)}
    >
      {label}
    </Link>
  );
  return (
    <nav className="pager" aria-label="Pages">
      <span className="muted">
        {formatNumber((page - 1) * PAGE_SIZE + 1)} to {formatNumber(last)} of {formatNumber(totalCount)}
      </span>
      {page > 1 && step('Previous', page - 1)}
      {last < totalCount && step('Next', page + 1)}
    </nav>
  );
}
