import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunReportFilter } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { HealthBadge } from '../components/badges.js';
import { Empty, NoMatch } from '../components/feedback.js';
import { Choices, useChoice } from '../components/filters.js';
import { Paged } from '../components/paged.js';
import { type Column, Described } from '../components/table.js';
import { formatInstant } from '../format.js';
import { TimeRange, useTimeRange } from './node-timeline.js';
import { NodeRuns, type NodeRunsResult } from './node.generated.js';

type Run = NonNullable<NodeRunsResult['node']>['reports']['items'][number];

const SORTS = {
  all: { label: 'All', filter: {} },
  failed: { label: 'Failed', filter: { health: ['FAILED', 'COMPILE_FAILED'] } },
  pending: { label: 'Pending', filter: { health: ['PENDING'] } },
  changed: { label: 'Changed', filter: { health: ['CHANGED'] } },
  corrective: { label: 'Corrective', filter: { correctiveChange: true } },
} satisfies Record<string, { label: string; filter: RunReportFilter }>;

const COLUMNS: Column<Run>[] = [
  {
    label: 'Started',
    kind: 'wide',
    cell: (run) => (
      <Described text={run.error?.message}>
        <Link href={paths.run(run.id)}>{formatInstant(run.startedAt)}</Link>
        {run.noop && <span className="tag">No-op</span>}
        {run.correctiveChange && <span className="tag">Corrective</span>}
      </Described>
    ),
  },
  { label: 'Health', cell: ({ health }) => <HealthBadge health={health} /> },
  { label: 'Changed', kind: 'number', minor: true, cell: (run) => run.resourceCounts.changed },
  { label: 'Failed', kind: 'number', minor: true, cell: (run) => run.resourceCounts.failed },
  { label: 'Seconds', kind: 'number', minor: true, cell: (run) => run.durationSeconds?.toFixed(1) },
];

export function Runs({ certname }: { certname: string }): ReactNode {
  const filter = { ...SORTS[useChoice('runs', SORTS)].filter, ...useTimeRange() };
  return (
    <>
      <div className="filter-bar">
        <Choices parameter="runs" of={SORTS} />
        <TimeRange />
      </div>
      <Paged
        query={NodeRuns}
        variables={{ certname, filter }}
        pick={({ node }) => node?.reports}
        columns={COLUMNS}
        empty={
          Object.values(filter).some(Boolean) ? (
            <NoMatch things="runs" />
          ) : (
            <Empty title="No runs yet" command="puppet agent --test">
              Run this on the node.
            </Empty>
          )
        }
      />
    </>
  );
}
