import { type ReactNode, useState } from 'react';
import { formatNumber } from '../format.js';
import type { Keyed } from './row-keys.js';
import type { Ticks } from './table.js';

export interface Selectable<Row> {
  /** What a row's checkbox is called. */
  nameOf: (row: Row) => string;
  /** Buttons for the ticked rows. `untick` is for each row that has been dealt with. */
  actions: (rows: Row[], untick: (row: Row) => void) => ReactNode;
}

/** Ticks outlast paging, sorting and refreshes, and end when `list` changes, as it does with a filter. */
export function useSelection<Row>(
  list: string,
  shown: readonly Keyed<Row>[],
  selectable: Selectable<Row> | false | undefined,
): { ticks?: Ticks<Row>; bar?: ReactNode } {
  const [held, setHeld] = useState<Keyed<Row>[]>([]);
  const [heldFor, setHeldFor] = useState(list);
  if (heldFor !== list) {
    setHeldFor(list);
    setHeld([]);
  }
  if (!selectable) return {};

  const known = new Map([...held, ...shown].map((line) => [line.key, line]));
  const ticked = held.map((line) => known.get(line.key) ?? line);
  const untick = (row: Row): void => {
    const done = ticked.find((line) => line.row === row);
    setHeld((lines) => lines.filter(({ key }) => key !== done?.key));
  };
  return {
    ticks: {
      state: Object.fromEntries(ticked.map(({ key }) => [key, true])),
      set: (state) => setHeld([...known.values()].filter(({ key }) => state[key])),
      nameOf: selectable.nameOf,
    },
    bar: ticked.length > 0 && (
      <div className="selection-bar row" role="group" aria-label="Selected rows">
        <b role="status">{formatNumber(ticked.length)} selected</b>
        {selectable.actions(
          ticked.map(({ row }) => row),
          untick,
        )}
        <button className="button" onClick={() => setHeld([])}>
          Clear
        </button>
      </div>
    ),
  };
}
