import type { ReactNode } from 'react';
import type { NodeFilter } from '../../schema/generated/graph.js';
import { NoMatch } from '../components/feedback.js';
import { Choices, FilterBar, useChoice, useSearchText } from '../components/filters.js';
import { Card, Heading } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { NoNodes } from './first-steps.js';
import { NodeList } from './nodes.generated.js';
import { nodeColumns } from './rows.js';

const STATUSES = {
  all: { label: 'All', filter: {} },
  failed: { label: 'Failed', filter: { status: ['FAILED'] } },
  changed: { label: 'Changed', filter: { status: ['CHANGED'] } },
  unchanged: { label: 'Unchanged', filter: { status: ['UNCHANGED'] } },
  unreported: { label: 'Unreported', filter: { status: ['UNREPORTED'] } },
  silent: { label: 'Silent for a day', filter: { silentForHours: 24 } },
} satisfies Record<string, { label: string; filter: NodeFilter }>;

const ORDERS = {
  name: { column: 'Node', by: { orderBy: 'CERTNAME' } },
  seen: { column: 'Seen', descending: true, by: { orderBy: 'RECENTLY_SEEN' } },
  silent: { column: 'Seen', by: { orderBy: 'LONGEST_SILENT' } },
} as const;

export function NodesPage(): ReactNode {
  const search = useSearchText();
  const status = useChoice('status', STATUSES);
  return (
    <>
      <Heading title="Nodes">The machines that Puppet manages or the inventory lists.</Heading>
      <Card flush>
        <FilterBar label="Filter by certname">
          <Choices parameter="status" of={STATUSES} />
        </FilterBar>
        <Paged
          query={NodeList}
          variables={{ filter: { search, ...STATUSES[status].filter } }}
          orders={ORDERS}
          defaultOrder={status === 'silent' ? 'silent' : 'name'}
          pick={({ nodes }) => nodes}
          columns={nodeColumns}
          empty={search || status !== 'all' ? <NoMatch things="nodes" /> : <NoNodes />}
        />
      </Card>
    </>
  );
}
