import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeFilter, NodeOrder } from '../../schema/generated/graph.js';
import { linkWithParameters, replaceParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { HEALTH_TONES } from '../components/badges.js';
import { NoMatch } from '../components/feedback.js';
import { FilterBar, useSearchText } from '../components/filters.js';
import { Card, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { formatEnum, formatNumber } from '../format.js';
import { FilterBuilder } from '../node-filter/builder.js';
import { parseJson } from '../node-filter/templates.js';
import { allOf } from '../node-filter/tree.js';
import { useSession } from '../shell/session.js';
import { NoNodes } from './first-steps.js';
import { nodeSelection } from './node-actions.js';
import { FactColumnFields, type NodeOrders, readFactPaths, withFactColumns } from './nodes-columns.js';
import { GroupChart, GroupKeyFields } from './nodes-groups.js';
import { NodeGroups } from './nodes.generated.js';

const ORDERS: NodeOrders = {
  name: { column: 'Node', by: { orderBy: 'CERTNAME' } },
  '-name': { column: 'Node', descending: true, by: { orderBy: 'CERTNAME_DESCENDING' } },
  health: { column: 'Health', by: { orderBy: 'WORST_HEALTH' } },
  '-health': { column: 'Health', descending: true, by: { orderBy: 'BEST_HEALTH' } },
  environment: { column: 'Environment', by: { orderBy: 'ENVIRONMENT' } },
  '-environment': { column: 'Environment', descending: true, by: { orderBy: 'ENVIRONMENT_DESCENDING' } },
  seen: { column: 'Seen', descending: true, by: { orderBy: 'RECENTLY_SEEN' } },
  silent: { column: 'Seen', by: { orderBy: 'LONGEST_SILENT' } },
};

/** What `?status=` has meant since 0.1.0. */
function statusFilter(status: string | null): unknown {
  if (!status || status === 'all') return null;
  return status === 'silent' ? { silentForHours: 24 } : { status: [status.toUpperCase()] };
}

// Nothing in the address is checked here. It goes to the server as it is, which says what is wrong with it.
export function NodesPage(): ReactNode {
  const { operatesFleet } = useSession();
  const parameters = useParameters();
  const search = useSearchText();
  const [health, status, sort, groupBy] = ['health', 'status', 'sort', 'groupBy'].map(
    (name) => parameters.get(name) ?? '',
  ) as [string, string, string, string];
  const written = parameters.get('filter') ?? '';
  const built = allOf([statusFilter(status), written ? (parseJson(written) ?? written) : null]);
  const searched = allOf([built, search && { search }]);
  const filter = allOf([built, search && { search }, health ? { health: [health.toUpperCase()] } : null]);

  const paths = readFactPaths(parameters.get('facts'));
  const list = withFactColumns(paths, filter);
  const orders = { ...ORDERS, ...list.orders };
  if (sort && !Object.hasOwn(orders, sort)) orders[sort] = { by: { orderBy: sort as NodeOrder } };
  return (
    <>
      <Heading title="Nodes">The machines that Puppet manages or the inventory lists.</Heading>
      <Card flush>
        <FilterBar label="Filter by certname">
          <HealthChoices filter={searched} current={health.toUpperCase()} />
        </FilterBar>
        <div className="node-controls">
          <Control label="Filter">
            <FilterBuilder
              text={status && built ? JSON.stringify(built) : written}
              save={(text) => replaceParameters({ filter: text, status: null })}
            />
          </Control>
          <Control label="Group by">
            <GroupKeyFields text={groupBy} />
          </Control>
          <Control label="Columns">
            <FactColumnFields paths={paths} />
          </Control>
        </div>
      </Card>
      {groupBy && <GroupChart text={groupBy} filter={filter} />}
      <div className="node-list">
        <Card flush>
          <Paged
            {...list}
            orders={orders}
            defaultOrder={status === 'silent' ? 'silent' : 'name'}
            selectable={nodeSelection(operatesFleet)}
            empty={filter ? <NoMatch things="nodes" /> : <NoNodes />}
          />
        </Card>
      </div>
    </>
  );
}

function Control({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <div role="group" aria-label={label}>
      <span aria-hidden>{label}</span>
      {children}
    </div>
  );
}

/** How many of the filter's nodes have each health. The list below reports a filter that the server refuses. */
function HealthChoices({ filter, current }: { filter: NodeFilter | undefined; current: string }): ReactNode {
  const variables = { filter, groupBy: [{ field: 'HEALTH' as const }], first: 20 };
  const groups = useQuery(NodeGroups, variables, { keepPreviousData: true }).data?.nodeCounts?.items;
  const total = groups?.reduce((sum, { count }) => sum + count, 0);
  return (
    <nav className="choices counted" aria-label="Health">
      <Link href={linkWithParameters({ health: null })} aria-current={!current || undefined}>
        All {total !== undefined && <b>{formatNumber(total)}</b>}
      </Link>
      {Object.entries(HEALTH_TONES).map(([health, tone]) => {
        const count = groups?.find(({ keys }) => keys[0] === health)?.count ?? 0;
        if (count === 0 && health !== current) return null;
        return (
          <Link
            key={health}
            href={linkWithParameters({ health: health.toLowerCase() })}
            aria-current={health === current || undefined}
          >
            <i className={`swatch ${tone}`} />
            {formatEnum(health)} {groups && <b>{formatNumber(count)}</b>}
          </Link>
        );
      })}
    </nav>
  );
}
