import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { linkWithParameters, replaceParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import type { List, Window } from '../api/lists.js';
import { formatNumber } from '../format.js';
import { Empty } from './feedback.js';
import { CsvButton, GraphqlButton } from './list-exports.js';
import { Loaded } from './loaded.js';
import { withKeys } from './row-keys.js';
import { type Selectable, useSelection } from './selection.js';
import { type Column, type Order, Table } from './table.js';

const PAGE_SIZE = 25;

interface PagedProps<Result, Variables, Row> extends List<Result, Variables, Row> {
  columns: readonly Column<Row>[];
  empty: ReactNode;
  /** By their names in the address. `by` holds the variables that ask for that order. */
  orders?: Readonly<Record<string, Order & { by: NoInfer<Partial<Variables>> }>>;
  /** The first of `orders`, unless given. */
  defaultOrder?: string;
  rowKey?: (row: Row) => string;
  /** Gives each row a checkbox. */
  selectable?: Selectable<NoInfer<Row>> | false;
}

/** A table of one list, with its exports. The page number and the order are in the address. */
export function Paged<Result, Variables extends Window, Row>(
  props: PagedProps<Result, Variables, Row>,
): ReactNode {
  const { query, pick, columns, empty, rowKey, orders = {} } = props;
  const parameters = useParameters();
  const page = Number(/^[1-9]\d{0,6}$/.exec(parameters.get('page') ?? '')?.[0] ?? 1);
  const usual = props.defaultOrder ?? Object.keys(orders)[0] ?? '';
  const current = Object.keys(orders).find((name) => name === parameters.get('sort')) ?? usual;
  const choose = (name: string): void => replaceParameters({ sort: name === usual ? null : name });
  const variables = { ...props.variables, ...orders[current]?.by };

  const window = { first: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE };
  const result = useQuery(query, { ...variables, ...window } as Variables, { keepPreviousData: true });
  const { items = [], totalCount = 0 } = (result.data && pick(result.data)) ?? {};
  const { ticks, bar } = useSelection(
    JSON.stringify(props.variables),
    withKeys(items, rowKey),
    props.selectable,
  );

  const content = (): ReactNode => {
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
        <Table
          rows={items}
          columns={columns}
          rowKey={rowKey}
          sorting={{ orders, current, choose }}
          ticks={ticks}
        />
        {bar}
        <Pager page={page} totalCount={totalCount}>
          <CsvButton list={{ ...props, variables }} />
          <GraphqlButton query={query} variables={{ ...variables, first: 100 } as Variables} />
        </Pager>
      </>
    );
  };
  return <Loaded result={result}>{content}</Loaded>;
}

function Pager({
  page,
  totalCount,
  children,
}: {
  page: number;
  totalCount: number;
  children: ReactNode;
}): ReactNode {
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
    <div className="pager">
      {children}
      {totalCount > PAGE_SIZE && (
        <nav className="row" aria-label="Pages">
          <span className="muted">
            {formatNumber((page - 1) * PAGE_SIZE + 1)} to {formatNumber(last)} of {formatNumber(totalCount)}
          </span>
          {page > 1 && step('Previous', page - 1)}
          {last < totalCount && step('Next', page + 1)}
        </nav>
      )}
    </div>
  );
}
