import {
  type Header,
  type OnChangeFn,
  type RowSelectionState,
  type SortingState,
  functionalUpdate,
  rowSelectionFeature,
  rowSortingFeature,
  tableFeatures,
  useTable,
} from '@tanstack/react-table';
import { ArrowDown, ArrowUp, ChevronsUpDown } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Keyed, withKeys } from './row-keys.js';

export interface Column<Row> {
  label: string;
  cell: (row: Row) => ReactNode;
  /** `number` aligns right; `wide` takes the spare width and wraps. */
  kind?: 'number' | 'wide';
  /** Left out at a phone's width. */
  minor?: boolean;
}

/** An order that the server can give, and the label of the column whose heading leads to it. */
export interface Order {
  column?: string;
  descending?: boolean;
}

export interface Sorting {
  orders: Readonly<Record<string, Order>>;
  current: string;
  choose: (name: string) => void;
}

export interface Ticks<Row> {
  /** By row key. */
  state: RowSelectionState;
  set: (state: RowSelectionState) => void;
  nameOf: (row: Row) => string;
}

interface TableProps<Row> {
  rows: readonly Row[];
  columns: readonly Column<Row>[];
  /** What a row is known by from one refresh to the next. The default is its id, certname, slug or the like. */
  rowKey?: (row: Row) => string;
  sorting?: Sorting;
  ticks?: Ticks<Row>;
}

const features = tableFeatures({ rowSelectionFeature, rowSortingFeature });

function ordersOf(label: string, sorting: Sorting | undefined): [string, Order][] {
  return Object.entries(sorting?.orders ?? {}).filter(([, { column }]) => column === label);
}

export function Table<Row>({ rows, columns, rowKey, sorting, ticks }: TableProps<Row>): ReactNode {
  const order = sorting?.orders[sorting.current];
  const sorted: SortingState = order?.column ? [{ id: order.column, desc: order.descending ?? false }] : [];
  // The server may have only one direction for a column.
  const onSortingChange: OnChangeFn<SortingState> = (change) => {
    const [wanted] = functionalUpdate(change, sorted);
    const offered = ordersOf(wanted?.id ?? '', sorting);
    const [name] =
      offered.find(([, { descending = false }]) => descending === wanted?.desc) ?? offered[0] ?? [];
    if (name) sorting?.choose(name);
  };
  const table = useTable({
    features,
    data: withKeys(rows, rowKey),
    getRowId: ({ key }) => key,
    columns: columns.map(({ label }, index) => {
      const [first] = ordersOf(label, sorting);
      return {
        id: label || String(index),
        accessorFn: ({ row }: Keyed<Row>): unknown => row,
        enableSorting: first !== undefined,
        sortDescFirst: first?.[1].descending ?? false,
      };
    }),
    state: { sorting: sorted, rowSelection: ticks?.state ?? {} },
    manualSorting: true,
    enableMultiSort: false,
    enableSortingRemoval: false,
    onSortingChange,
    onRowSelectionChange: (change) => ticks?.set(functionalUpdate(change, ticks.state)),
  });
  const headers = table.getFlatHeaders();
  return (
    // The keyboard has to reach it to scroll it.
    <div className="table-scroll" tabIndex={0}>
      <table className="table">
        <thead>
          <tr>
            {ticks && (
              <td className="tick">
                <input
                  type="checkbox"
                  aria-label="Select all on this page"
                  checked={table.getIsAllPageRowsSelected()}
                  ref={(box) => {
                    if (box) box.indeterminate = table.getIsSomePageRowsSelected() && !box.checked;
                  }}
                  onChange={table.getToggleAllPageRowsSelectedHandler()}
                />
              </td>
            )}
            {columns.map((column, index) => (
              <ColumnHeading key={column.label} column={column} header={headers[index]} />
            ))}
          </tr>
        </thead>
        <tbody>
          {table.getRowModel().rows.map((line) => (
            <tr key={line.id}>
              {ticks && (
                <td className="tick">
                  <input
                    type="checkbox"
                    aria-label={`Select ${ticks.nameOf(line.original.row)}`}
                    checked={line.getIsSelected()}
                    onChange={line.getToggleSelectedHandler()}
                  />
                </td>
              )}
              {columns.map((column) => (
                <td key={column.label} className={classesOf(column)}>
                  {column.cell(line.original.row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function classesOf<Row>({ kind, minor }: Column<Row>): string {
  return `${kind ?? ''} ${minor ? 'minor' : ''}`;
}

const DIRECTIONS = { asc: ['ascending', ArrowUp], desc: ['descending', ArrowDown] } as const;

function ColumnHeading<Row>({
  column,
  header,
}: {
  column: Column<Row>;
  header: Header<typeof features, Keyed<Row>> | undefined;
}): ReactNode {
  const sorted = header?.column.getIsSorted();
  const [direction, Icon] = sorted ? DIRECTIONS[sorted] : [undefined, ChevronsUpDown];
  return (
    <th scope="col" className={classesOf(column)} aria-sort={direction}>
      {header?.column.getCanSort() ? (
        <button type="button" onClick={header.column.getToggleSortingHandler()}>
          {column.label}
          <Icon />
        </button>
      ) : (
        column.label
      )}
    </th>
  );
}

/** A name with a line of explanation below it. */
export function Described({
  text,
  picture,
  children,
}: {
  text: ReactNode;
  picture?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div className="described">
      {picture}
      <div>
        <div className="row">{children}</div>
        {text && <p className="muted">{text}</p>}
      </div>
    </div>
  );
}
