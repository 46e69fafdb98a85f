import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import type { Column } from '../components/table.js';
import { formatDay, formatInstant, formatName, formatNumber, formatValue } from '../format.js';

type Row = Record<string, unknown>;

const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;
const LONG_TEXT = 40;

/** `owner-name` is a module, and `owner-name-1.2.3` a release. */
function moduleOrRelease(slug: string): string {
  const [, module, version] = /^([^-]+-[^-]+)-(\d.*)$/.exec(slug) ?? [];
  return module && version ? paths.release(module, version) : paths.module(slug);
}

/** A column with one of these names links to what its cells name. */
const PAGE_BY_COLUMN = new Map([
  ['certname', paths.certificate],
  ['node', paths.node],
  ['module', paths.module],
  ['replacement', moduleOrRelease],
  ['charm', paths.charm],
  ['bundle', paths.bundle],
  ['owner', paths.account],
  ['environment', paths.environment],
]);

function cell(column: string, value: unknown): ReactNode {
  if (value === null || value === undefined) return null;
  if (typeof value === 'number') return formatNumber(value);
  const text = Array.isArray(value) ? value.map(formatValue).join(', ') : formatValue(value);
  if (INSTANT.test(text))
    return (
      <time dateTime={text} title={formatInstant(text)}>
        {formatDay(text)}
      </time>
    );
  const page = PAGE_BY_COLUMN.get(column);
  return page && typeof value === 'string' ? <Link href={page(value)}>{value}</Link> : text;
}

/** A report says nothing of its columns but their names, so their cells decide how they look. */
export function reportColumn(name: string, rows: readonly Row[]): Column<Row> {
  const values = rows.map((row) => row[name] ?? '');
  const isLong = values.some((value) => formatValue(value).length > LONG_TEXT);
  const kind = values.some((value) => typeof value === 'number') ? 'number' : isLong ? 'wide' : undefined;
  return { label: formatName(name), kind, cell: (row) => cell(name, row[name]) };
}
