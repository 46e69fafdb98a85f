// The one place where rows are made without TypeORM's own hydration: for SQL text, the pager and hot loaders.
import { ColumnRef } from './table.js';

type StoredRecord = Record<string, unknown>;

const encodedColumns = new WeakMap<object, (readonly [name: string, isJson: boolean])[]>();

/** Turns a driver's records into rows, in place, by the kinds that the entities declare. */
export function hydrate<Row>(selection: object, records: StoredRecord[]): Row[] {
  let encoded = encodedColumns.get(selection);
  if (!encoded) {
    encoded = Object.entries(selection).flatMap(([name, value]) =>
      value instanceof ColumnRef && (value.kind === 'json' || value.kind === 'boolean')
        ? [[name, value.kind === 'json'] as const]
        : [],
    );
    encodedColumns.set(selection, encoded);
  }
  for (const record of records) {
    for (const [name, isJson] of encoded) {
      const stored = record[name];
      if (stored != null) record[name] = isJson ? JSON.parse(stored as string) : stored !== 0;
    }
  }
  return records as Row[];
}
