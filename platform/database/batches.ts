import { MIB } from '../units.js';
import type { Engine } from './engines.js';
import { statementTooLarge } from './failures.js';

// Well under SQLite's 32,766 parameters a statement.
const PARAMETERS_PER_INSERT = 5000;
// Far below any max_allowed_packet.
const BYTES_PER_INSERT = MIB;

/** What values add to a MySQL statement, where bytes are written in hex. Escapes are not counted. */
function writtenSize(values: readonly unknown[]): number {
  let size = 0;
  for (const value of values) {
    if (typeof value === 'string') size += Buffer.byteLength(value);
    else size += Buffer.isBuffer(value) ? 2 * value.length : 8;
  }
  return size;
}

/** MySQL hangs up on a statement that is too large, which would look like an outage. */
export function requireRoom({ maxStatementBytes }: Engine, values: readonly unknown[]): void {
  if (maxStatementBytes !== undefined && writtenSize(values) >= maxStatementBytes) throw statementTooLarge();
}

/** Groups rows so that each group fits one INSERT on either engine. A large row goes alone. */
export function* insertBatches<Row>(
  rows: readonly Row[],
  valuesOf: (row: Row) => readonly unknown[],
): Iterable<Row[]> {
  let batch: Row[] = [];
  let bytes = 0;
  for (const row of rows) {
    const values = valuesOf(row);
    const size = writtenSize(values);
    const full =
      bytes + size > BYTES_PER_INSERT || (batch.length + 1) * values.length > PARAMETERS_PER_INSERT;
    if (full && batch.length > 0) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(row);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}
