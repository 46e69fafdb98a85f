import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { paths } from '../address.js';
import { run } from '../api/client.js';
import { ConfirmEach } from '../components/confirm-each.js';
import { Confirm } from '../components/confirm.js';
import type { Selectable } from '../components/selection.js';
import { useSession } from '../shell/session.js';
import { DeactivateNode, DeleteNode } from './nodes.generated.js';
import type { NodeRow } from './rows.generated.js';

const deactivate = ({ certname }: NodeRow): Promise<unknown> => run(DeactivateNode, { certname });
const remove = ({ certname }: NodeRow): Promise<unknown> => run(DeleteNode, { certname });
const nameOf = ({ certname }: NodeRow): string => certname;

const DEACTIVATING = (
  <p>
    A deactivated node is left out of PuppetDB queries, and its exports are not collected, until it runs
    again.
  </p>
);
const DELETING = (
  <p>
    A deleted node loses its facts, runs, resources, classification and connection for good. Its certificate
    stays valid, so it returns if its agent runs again.
  </p>
);

function comparisonLink(certname: string, other = ''): string {
  return `${paths.node(certname)}?view=compare${other && `&with=${encodeURIComponent(other)}`}`;
}

export function NodeActions({ node }: { node: NodeRow }): ReactNode {
  const { operatesFleet } = useSession();
  const [, navigate] = useLocation();
  const { certname } = node;
  return (
    <>
      <Link className="button" href={comparisonLink(certname)}>
        Compare
      </Link>
      {operatesFleet && !node.deactivatedAt && (
        <Confirm label="Deactivate" subject={certname} onConfirm={() => deactivate(node)}>
          {DEACTIVATING}
        </Confirm>
      )}
      {operatesFleet && (
        <Confirm
          label="Delete"
          subject={certname}
          tone="danger"
          onConfirm={() => remove(node).then(() => navigate('/nodes'))}
        >
          {DELETING}
        </Confirm>
      )}
    </>
  );
}

export function nodeSelection(operatesFleet: boolean): Selectable<NodeRow> {
  const actions: Selectable<NodeRow>['actions'] = (rows, untick) => {
    const [one, other] = rows;
    const each = { noun: 'node', nameOf, onDone: untick };
    const active = rows.filter(({ deactivatedAt }) => !deactivatedAt);
    return (
      <>
        {one && rows.length <= 2 && (
          <Link className="button" href={comparisonLink(one.certname, other?.certname)}>
            Compare
          </Link>
        )}
        {operatesFleet && (
          <>
            <ConfirmEach {...each} label="Deactivate" tone="primary" rows={active} act={deactivate}>
              {DEACTIVATING}
            </ConfirmEach>
            <ConfirmEach {...each} label="Delete" tone="danger" rows={rows} act={remove}>
              {DELETING}
            </ConfirmEach>
          </>
        )}
      </>
    );
  };
  return { nameOf, actions };
}
