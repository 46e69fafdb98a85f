import type { ReactNode } from 'react';
import { Empty, NoMatch } from '../components/feedback.js';
import { FilterBar, useSearchText } from '../components/filters.js';
import { Table } from '../components/table.js';
import { formatNumber, formatValue } from '../format.js';

const MAX_SHOWN = 1000;

export type Fact = [path: string, value: string];

/** One row for each value that is not an object, under the path that finds it in the API. */
export function flattenFacts(value: unknown, path = ''): Fact[] {
  const members =
    value !== null && typeof value === 'object' && !Array.isArray(value) ? Object.entries(value) : [];
  if (members.length === 0) return path ? [[path, formatValue(value)]] : [];
  return members
    .toSorted(([first], [second]) => first.localeCompare(second))
    .flatMap(([key, member]) => {
      const step = /^[^."]+$/.test(key) ? key : JSON.stringify(key);
      return flattenFacts(member, path ? `${path}.${step}` : step);
    });
}

export function FactTable({ facts }: { facts: readonly Fact[] }): ReactNode {
  const search = useSearchText()?.toLowerCase() ?? '';
  if (facts.length === 0)
    return <Empty title="No facts yet">They arrive with the agent&apos;s first run.</Empty>;
  const rows = facts.filter((fact) => fact.some((text) => text.toLowerCase().includes(search)));
  return (
    <>
      <FilterBar label="Filter facts">
        {rows.length > MAX_SHOWN && (
          <span className="muted">
            The first {formatNumber(MAX_SHOWN)} of {formatNumber(rows.length)}
          </span>
        )}
      </FilterBar>
      {rows.length === 0 ? (
        <NoMatch things="facts" />
      ) : (
        <Table
          rows={rows.slice(0, MAX_SHOWN)}
          rowKey={([path]) => path}
          columns={[
            { label: 'Fact', kind: 'wide', cell: ([path]) => <code className="muted">{path}</code> },
            { label: 'Value', kind: 'wide', cell: ([, value]) => value },
          ]}
        />
      )}
    </>
  );
}
