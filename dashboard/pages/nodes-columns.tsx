// The facts that the reader has chosen as columns of the list of nodes.
import { type ReactNode, type SubmitEvent, useState } from 'react';
import type { NodeFilter } from '../../schema/generated/graph.js';
import { replaceParameters, useParameters } from '../address.js';
import type { List } from '../api/lists.js';
import { RemoveButton } from '../components/list-editing.js';
import type { Column, Order } from '../components/table.js';
import { formatValue } from '../format.js';
import { Suggesting } from '../node-filter/suggestions.js';
import { NodeList, type NodeListResult, type NodeListVariables } from './nodes.generated.js';
import type { NodeRow } from './rows.generated.js';
import { nodeColumns } from './rows.js';

export type NodeOrders = Record<string, Order & { by: Partial<NodeListVariables> }>;

/** Commas part the paths, but for those in a quoted key. */
export function readFactPaths(text: string | null): string[] {
  const paths = text?.match(/(?:"(?:[^"\\]|\\.)*"|[^,])+/g) ?? [];
  return [...new Set(paths.map((path) => path.trim()).filter(Boolean))];
}

interface FactList extends List<NodeListResult, NodeListVariables, NodeRow> {
  columns: Column<NodeRow>[];
  orders: NodeOrders;
}

/** The query gains a field and a variable for each path, so that no node's whole facts are fetched. */
export function withFactColumns(paths: readonly string[], filter: NodeFilter | undefined): FactList {
  const facts = paths.map((path, index) => {
    const alias = `fact${index + 1}`;
    const label = nodeColumns.some((column) => column.label === path) ? `facts.${path}` : path;
    return { path, alias, label, of: (row: NodeRow) => (row as Record<string, unknown>)[alias] };
  });
  const declared = facts.map(({ alias }) => ` $${alias}:String!`).join('');
  const fields = facts.map(({ alias }) => ` ${alias}:fact(path:$${alias})`).join('');
  const source = NodeList.source
    .replace(')', () => `${declared})`)
    .replace('...NodeRow', (row) => row + fields);
  return {
    query: { ...NodeList, source },
    variables: { filter, ...Object.fromEntries(facts.map(({ alias, path }) => [alias, path])) },
    pick: ({ nodes }) => nodes,
    columns: [
      ...nodeColumns.filter(({ label }) => label !== 'Certificate' || facts.length < 3),
      ...facts.map(({ label, of }) => ({
        label,
        cell: (row: NodeRow) => of(row) != null && <span className="fact-cell">{formatValue(of(row))}</span>,
      })),
    ],
    orders: Object.fromEntries(
      facts.flatMap(({ path, label: column }): [string, NodeOrders[string]][] => [
        [`facts.${path}`, { column, by: { orderBy: 'FACT', orderByFact: path } }],
        [
          `-facts.${path}`,
          { column, descending: true, by: { orderBy: 'FACT_DESCENDING', orderByFact: path } },
        ],
      ]),
    ),
    csv: (row) => ({
      certname: row.certname,
      health: row.health,
      environmentName: row.environmentName,
      lastSeenAt: row.lastSeenAt,
      deactivatedAt: row.deactivatedAt,
      'certificate.state': row.certificate?.state,
      'certificate.notAfter': row.certificate?.notAfter,
      ...Object.fromEntries(facts.map(({ path, of }) => [`facts.${path}`, of(row)])),
    }),
  };
}

export function FactColumnFields({ paths }: { paths: readonly string[] }): ReactNode {
  const sort = useParameters().get('sort');
  const [typed, setTyped] = useState('');
  const add = (event: SubmitEvent): void => {
    event.preventDefault();
    replaceParameters({ facts: readFactPaths([...paths, typed].join()).join() });
    setTyped('');
  };
  const remove = (path: string): void =>
    replaceParameters({
      facts: paths.filter((other) => other !== path).join(),
      sort: sort?.replace(/^-/, '') === `facts.${path}` ? null : sort,
    });
  return (
    <form className="sentence" onSubmit={add}>
      {paths.map((path) => (
        <span key={path} className="chip">
          {path}
          <RemoveButton what={`column ${path}`} onClick={() => remove(path)} />
        </span>
      ))}
      <Suggesting
        aria-label="Fact to show"
        placeholder="A fact, such as networking.ip"
        className="roomy"
        source="factPaths"
        value={typed}
        onChange={({ target }) => setTyped(target.value)}
      />
      {typed.trim() && <button className="button">Add column</button>}
    </form>
  );
}
