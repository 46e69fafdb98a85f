import type { ReactNode } from 'react';
import type { Column } from '../components/table.js';
import { formatNumber, formatValue } from '../format.js';
import { type Fact, flattenFacts } from './node-facts.js';
import type { NodeRow } from './rows.generated.js';
import { nodeColumns } from './rows.js';
import type { NodesByFactResult } from './search.generated.js';

const MAX_MATCHES = 2;

type FoundNode = NodeRow & { facts: unknown };

/** As the server indexes them: each element of an array is a value at the array's path. */
function singleValues(value: unknown, path = ''): Fact[] {
  return flattenFacts(value, path).flatMap((fact) =>
    Array.isArray(fact.value) ? fact.value.flatMap((element) => singleValues(element, fact.path)) : fact,
  );
}

function Matches({ facts, search }: { facts: unknown; search: string }): ReactNode {
  const spellings = [search, search.toLowerCase(), search.toUpperCase()];
  const matches = singleValues(facts)
    .filter(({ value }) => value !== null && spellings.some((text) => formatValue(value).startsWith(text)))
    .toSorted((one, other) => one.text.length - other.text.length || one.path.length - other.path.length);
  return (
    <>
      {matches.slice(0, MAX_MATCHES).map(({ path, text }, index) => (
        <div key={index} className="small">
          <code className="muted">{path}</code>{' '}
          <span className="fact-cell">
            <mark className="warn">{text.slice(0, search.length)}</mark>
            {text.slice(search.length)}
          </span>
        </div>
      ))}
      {matches.length > MAX_MATCHES && (
        <span className="muted small">and {formatNumber(matches.length - MAX_MATCHES)} more</span>
      )}
    </>
  );
}

/** An address is also the beginning of many others, so the nodes that have just that one come first. */
export function factMatches({
  exact,
  nodes,
}: NodesByFactResult): { items: FoundNode[]; totalCount: number } | null {
  const found = [...(exact?.items ?? []), ...(nodes?.items ?? [])];
  const items = [...new Map(found.map((node) => [node.certname, node])).values()];
  return nodes && { totalCount: nodes.totalCount, items: items.slice(0, nodes.items.length) };
}

export function factMatchColumns(search: string): Column<FoundNode>[] {
  const withMatches = (column: Column<NodeRow>): Column<FoundNode> => ({
    ...column,
    cell: (node) => (
      <>
        {column.cell(node)}
        <Matches facts={node.facts} search={search} />
      </>
    ),
  });
  return nodeColumns.map((column, index) => (index === 0 ? withMatches(column) : column));
}
