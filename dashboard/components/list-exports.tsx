import { Braces, Download } from 'lucide-react';
import { type ReactNode, Suspense, lazy, useState } from 'react';
import type { Operation } from '../../platform/graph/operation.js';
import { useAction } from '../api/hooks.js';
import { type List, type Window, readAsCsv } from '../api/lists.js';
import { formatName, formatNumber } from '../format.js';
import { CloseButton, useDialog } from './dialog.js';
import { saveAs } from './download.js';
import { Placeholder, Problem } from './feedback.js';

// It needs the GraphQL parser, which few visits do.
const GraphqlText = lazy(() => import('./graphql-text.js'));

export function CsvButton<Result, Variables extends Window, Row>({
  list,
}: {
  list: List<Result, Variables, Row>;
}): ReactNode {
  const action = useAction();
  const [rows, setRows] = useState(0);
  const save = async (): Promise<void> => {
    setRows(0);
    const href = URL.createObjectURL(await readAsCsv(list, setRows));
    saveAs(`${formatName(list.query.name).toLowerCase().replaceAll(' ', '-')}.csv`, href);
    // The browser reads it some time after the click.
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  return (
    <>
      <button className="button quiet" disabled={action.busy} onClick={() => action.start(save)}>
        <Download />
        {action.busy && rows > 0 ? `${formatNumber(rows)} rows…` : 'CSV'}
      </button>
      <Problem error={action.error} />
    </>
  );
}

/** Shows an operation with its variables, ready to copy. */
export function GraphqlButton<Variables>({
  query,
  variables,
}: {
  query: Operation<unknown, Variables>;
  variables: NoInfer<Variables>;
}): ReactNode {
  const open = useDialog();
  const show = (): void =>
    open({
      title: 'Copy as GraphQL',
      broad: true,
      content: (
        <>
          <Suspense fallback={<Placeholder />}>
            <GraphqlText source={query.source} variables={variables} />
          </Suspense>
          <div className="row end">
            <CloseButton>Close</CloseButton>
          </div>
        </>
      ),
    });
  return (
    <button className="button quiet" onClick={show}>
      <Braces />
      Copy as GraphQL
    </button>
  );
}
