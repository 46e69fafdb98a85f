import type { ReactNode } from 'react';

export interface Column<Row> {
  label: string;
  cell: (row: Row) => ReactNode;
  /** `number` aligns right; `wide` takes the spare width and wraps. */
  kind?: 'number' | 'wide';
  /** Left out at a phone's width. */
  minor?: boolean;
}

export function Table<Row>({
  rows,
  columns,
}: {
  rows: readonly Row[];
  columns: readonly Column<Row>[];
}): ReactNode {
  const classes = ({ kind, minor }: Column<Row>): string => `${kind ?? ''} ${minor ? 'minor' : ''}`;
  return (
    <div className="table-scroll">
      <table className="table">
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.label} scope="col" className={classes(column)}>
                {column.label}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={index}>
              {columns.map((column) => (
                <td key={column.label} className={classes(column)}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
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
