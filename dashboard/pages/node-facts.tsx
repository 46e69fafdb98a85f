import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import { Empty, NoMatch } from '../components/feedback.js';
import { FilterBar, useSearchText } from '../components/filters.js';
import { nodesLink } from '../components/links.js';
import { type Column, Table } from '../components/table.js';
import { formatNumber, formatValue } from '../format.js';
import { isObject } from '../node-filter/templates.js';

export const MAX_SHOWN = 1000;
/** A longer value would make an address too long, and is unlikely to be shared. */
const MAX_LINKED_LENGTH = 200;

export interface Fact {
  path: string;
  value: unknown;
  text: string;
}

/** One row for each value that is not an object, under the path that finds it in the API. */
export function flattenFacts(value: unknown, path = ''): Fact[] {
  const members = isObject(value) ? Object.entries(value) : [];
  if (members.length === 0) return path ? [{ path, value, text: formatValue(value) }] : [];
  return members
    .toSorted(([first], [second]) => first.localeCompare(second))
    .flatMap(([key, member]) => {
      const step = /^[^."]+$/.test(key) ? key : JSON.stringify(key);
      return flattenFacts(member, path ? `${path}.${step}` : step);
    });
}

const COLUMNS: Column<Fact>[] = [
  {
    label: 'Fact',
    kind: 'wide',
    cell: ({ path }) => (
      <Link
        className="plainly"
        href={`/nodes?${new URLSearchParams({ groupBy: JSON.stringify([{ fact: path }]), facts: path })}`}
        title="Its values across the fleet"
      >
        <code className="muted">{path}</code>
      </Link>
    ),
  },
  {
    label: 'Value',
    kind: 'wide',
    cell: ({ path, value, text }) =>
      typeof value === 'object' || text === '' || text.length > MAX_LINKED_LENGTH ? (
        text
      ) : (
        <Link href={nodesLink({ facts: [{ path, equals: value }] })} title="The nodes that have this value">
          {text}
        </Link>
      ),
  },
];

export function FactTable({ facts }: { facts: readonly Fact[] }): ReactNode {
  const search = useSearchText()?.toLowerCase() ?? '';
  if (facts.length === 0)
    return <Empty title="No facts yet">They arrive with the agent&apos;s first run.</Empty>;
  const rows = facts.filter(({ path, text }) => `${path}\n${text}`.toLowerCase().includes(search));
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
        <Table rows={rows.slice(0, MAX_SHOWN)} rowKey={({ path }) => path} columns={COLUMNS} />
      )}
    </>
  );
}

/** The members of an object, such as a resource's parameters. */
export function ValueList({ of, none }: { of: unknown; none?: string }): ReactNode {
  const members = isObject(of) ? Object.entries(of) : [];
  if (members.length === 0) return none && <p className="muted">{none}</p>;
  return (
    <dl className="value-list">
      {members.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{formatValue(value)}</dd>
        </Fragment>
      ))}
    </dl>
  );
}
