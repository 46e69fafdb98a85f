export interface Keyed<Row> {
  key: string;
  row: Row;
}

const NAMING_FIELDS = ['id', 'certname', 'slug', 'login', 'number', 'name', 'version'];

function usualKey(row: unknown): string {
  const fields = row as Record<string, string | number | null | undefined>;
  return String(NAMING_FIELDS.map((name) => fields[name]).find((value) => value != null) ?? '');
}

/** A row that keeps its key keeps its focus and its tick when the list changes. Equal keys are numbered. */
export function withKeys<Row>(rows: readonly Row[], keyOf: (row: Row) => string = usualKey): Keyed<Row>[] {
  const seen = new Map<string, number>();
  return rows.map((row) => {
    const name = keyOf(row);
    const earlier = seen.get(name) ?? 0;
    seen.set(name, earlier + 1);
    return { key: `${earlier} ${name}`, row };
  });
}
