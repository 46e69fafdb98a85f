import { cellText, csvHeader, csvLine } from '../platform/csv.js';
import type { PublicError } from '../platform/errors.js';
import type { Row } from './model.js';

export const FORMATS = ['table', 'json', 'csv'] as const;
export type Format = (typeof FORMATS)[number];

/** Why no more rows follow. */
export type Ending = 'complete' | 'limited' | PublicError;

/** Each method gives the text to add to the output. */
export interface Formatter {
  contentType: string;
  start(): string;
  row(row: Row): string;
  /** For when no row has come for a while: what was held back, or something harmless that keeps a connection alive. */
  idle(): string;
  end(ending: Ending): string;
}

/** A table takes its widths from this many rows. A longer cell further down pushes its row out, uncut. */
const MEASURED_ROWS = 500;
const MAX_PADDED_WIDTH = 60;

const CONTROL_CHARACTERS = /[\u0000-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

function warning(ending: Exclude<Ending, 'complete'>): string {
  return `INCOMPLETE REPORT: ${ending === 'limited' ? 'More rows remain past the limit.' : ending.message}`;
}

function csv(columns: readonly string[]): Formatter {
  return {
    contentType: 'text/csv; charset=utf-8',
    start: () => csvHeader(columns),
    row: (row) => csvLine(columns.map((column) => row[column])),
    idle: () => '',
    end: (ending) => (ending === 'complete' ? '' : csvLine([warning(ending)])),
  };
}

/** Each row has a line to itself, so that a client can read it in constant memory too. */
function json(columns: readonly string[]): Formatter {
  let rows = 0;
  return {
    contentType: 'application/json; charset=utf-8',
    start: () => `{"columns":${JSON.stringify(columns)},"rows":[\n`,
    row(row) {
      const cells = Object.fromEntries(columns.map((column) => [column, row[column] ?? null]));
      return `${rows++ === 0 ? ' ' : ','}${JSON.stringify(cells)}\n`;
    },
    idle: () => '\n',
    end(ending) {
      if (typeof ending === 'string') return `],"complete":${ending === 'complete'}}\n`;
      const errors = [{ message: ending.message, extensions: { code: ending.code, ...ending.details } }];
      return `],"complete":false,"errors":${JSON.stringify(errors)}}\n`;
    },
  };
}

function table(columns: readonly string[]): Formatter {
  const held: string[][] = [
    columns.map((column) => column.replaceAll(/(?<=[a-z])(?=[A-Z])/g, ' ').toUpperCase()),
  ];
  let widths: number[] | undefined;
  let rows = 0;
  const plain = (text: string): string => text.replaceAll(CONTROL_CHARACTERS, ' ');
  function release(): string {
    const fixed = (widths ??= columns.map((_, index) =>
      Math.min(Math.max(...held.map((cells) => cells[index]?.length ?? 0)), MAX_PADDED_WIDTH),
    ));
    const lines = held.splice(0).map((cells) => cells.map((cell, index) => cell.padEnd(fixed[index] ?? 0)));
    return lines.map((cells) => `${cells.join('  ').trimEnd()}\n`).join('');
  }
  return {
    contentType: 'text/plain; charset=utf-8',
    start: () => '',
    row(row) {
      held.push(columns.map((column) => plain(cellText(row[column])) || '-'));
      return ++rows >= MEASURED_ROWS || widths ? release() : '';
    },
    idle: () => (rows > 0 ? release() : ''),
    end: (ending) =>
      `${release()}${ending === 'complete' ? `(${rows} ${rows === 1 ? 'row' : 'rows'})` : plain(warning(ending))}\n`,
  };
}

export function createFormatter(format: Format, columns: readonly string[]): Formatter {
  return { table, json, csv }[format](columns);
}
