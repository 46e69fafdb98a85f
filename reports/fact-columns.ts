// `factsAt` gives a column for each of its paths, which a parameter may choose.
import { valueFromASTUntyped } from 'graphql';
import type { Field, Section } from './model.js';
import type { ReportRequest } from './parameters.js';

/** The columns and queries of one run of a report. */
export function withFactColumns(
  columns: readonly string[],
  { sections, variables }: ReportRequest,
): { columns: string[]; sections: Section[] } {
  const replacements = new Map<string, string[]>();
  function spread(field: Field): Field {
    const { column, factPaths, join, children } = field;
    if (join) return field;
    if (column === null || factPaths === null) return { ...field, children: children.map(spread) };
    const paths = [valueFromASTUntyped(factPaths, variables) ?? []].flat() as string[];
    const factColumns = paths.map((path) => `${column}.${path}`);
    replacements.set(column, [...(replacements.get(column) ?? []), ...factColumns]);
    return { ...field, factColumns };
  }
  const spreadSections = sections.map((section) => ({ ...section, fields: section.fields.map(spread) }));
  const all = columns.flatMap((column) => replacements.get(column) ?? column);
  return { columns: [...new Set(all)], sections: spreadSections };
}
