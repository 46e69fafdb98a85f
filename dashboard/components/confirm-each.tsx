import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useAction } from '../api/hooks.js';
import { countOf, formatNumber } from '../format.js';
import { Badge } from './badges.js';
import { openerClass } from './confirm.js';
import { CloseButton, useDialog } from './dialog.js';

interface ConfirmEachProps<Row> {
  /** The verb, and what a row is: "Sign", "request". */
  label: string;
  noun: string;
  tone: 'primary' | 'danger';
  rows: readonly Row[];
  nameOf: (row: Row) => string;
  /** What to check before agreeing. */
  detailsOf?: (row: Row) => ReactNode;
  act: (row: Row) => Promise<unknown>;
  onDone: (row: Row) => void;
  /** What will happen. */
  children: ReactNode;
}

/** A button that lists some rows, asks, and then acts on each, going on past those that fail. */
export function ConfirmEach<Row>(props: ConfirmEachProps<Row>): ReactNode {
  const open = useDialog();
  const { label, noun, rows, tone } = props;
  if (rows.length === 0) return null;
  const text = `${label} ${countOf(rows.length, noun)}`;
  return (
    <button
      className={openerClass(tone)}
      onClick={() => open({ title: `${text}?`, broad: true, content: <Batch {...props} /> })}
    >
      {text}
    </button>
  );
}

function Batch<Row>({
  label,
  tone,
  rows,
  nameOf,
  detailsOf,
  act,
  onDone,
  children,
}: ConfirmEachProps<Row>): ReactNode {
  const action = useAction();
  const [outcomes, setOutcomes] = useState<ReadonlyMap<Row, Error | 'done'>>(new Map());
  const closed = useRef(false);
  useEffect(() => () => void (closed.current = true), []);

  const left = rows.filter((row) => outcomes.get(row) !== 'done');
  const failed = left.filter((row) => outcomes.has(row));
  const actOnEach = async (): Promise<void> => {
    for (const row of left) {
      if (closed.current) return;
      const outcome = await act(row).then(
        () => 'done' as const,
        (error: Error) => error,
      );
      setOutcomes((known) => new Map(known).set(row, outcome));
      if (outcome === 'done') onDone(row);
    }
  };
  const started = outcomes.size > 0;
  return (
    <>
      {children}
      <ul className="list batch" tabIndex={0} aria-label="Selected">
        {rows.map((row, index) => {
          const outcome = outcomes.get(row);
          return (
            <li key={index}>
              <div className="row">
                <b>{nameOf(row)}</b>
                {outcome && (
                  <Badge tone={outcome === 'done' ? 'good' : 'bad'}>
                    {outcome === 'done' ? 'Done' : 'Failed'}
                  </Badge>
                )}
              </div>
              {outcome instanceof Error && <p className="bad inked">{outcome.message}</p>}
              {detailsOf?.(row)}
            </li>
          );
        })}
      </ul>
      <div className="row end">
        <b role="status">
          {started &&
            `${formatNumber(rows.length - left.length)} done, ${formatNumber(failed.length)} failed`}
        </b>
        <CloseButton>{action.busy ? 'Stop' : started ? 'Close' : 'Cancel'}</CloseButton>
        {left.length > 0 && (
          <button className={`button ${tone}`} disabled={action.busy} onClick={() => action.start(actOnEach)}>
            {started && !action.busy ? 'Try again' : label}
          </button>
        )}
      </div>
    </>
  );
}
