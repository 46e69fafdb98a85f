import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ResourceEventFilter, RunReportFilter } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { HealthBadge } from '../components/badges.js';
import { NoMatch } from '../components/feedback.js';
import { EnvironmentLink, NodeLink, Time } from '../components/links.js';
import { Paged } from '../components/paged.js';
import { Described } from '../components/table.js';
import { formatInstant, formatNumber } from '../format.js';
import { Finding, OutcomeBadge, ResourceLink, gistOf, referenceTo } from './run-cells.js';
import { EventList, ResourcesByEvents, RunList } from './runs.generated.js';

export function Runs({ filter }: { filter: RunReportFilter }): ReactNode {
  return (
    <Paged
      query={RunList}
      variables={{ filter }}
      pick={({ runReports }) => runReports}
      empty={<NoMatch things="runs" />}
      columns={[
        {
          label: 'Node',
          kind: 'wide',
          cell: (run) => (
            <Described text={run.error && gistOf(run.error)}>
              <NodeLink certname={run.certname} />
              {run.noop && <span className="tag">No-op</span>}
              {run.correctiveChange && <span className="tag">Corrective</span>}
            </Described>
          ),
        },
        {
          label: 'Run',
          cell: ({ id, health, startedAt }) => (
            <Link className="run-link" href={paths.run(id)}>
              <HealthBadge health={health} /> <span>{formatInstant(startedAt)}</span>
            </Link>
          ),
        },
        { label: 'Environment', minor: true, cell: (run) => <EnvironmentLink name={run.environmentName} /> },
        { label: 'Changed', kind: 'number', minor: true, cell: (run) => run.resourceCounts.changed },
        { label: 'Failed', kind: 'number', minor: true, cell: (run) => run.resourceCounts.failed },
        { label: 'Seconds', kind: 'number', minor: true, cell: (run) => run.durationSeconds?.toFixed(1) },
      ]}
    />
  );
}

export function Events({ filter }: { filter: ResourceEventFilter }): ReactNode {
  return (
    <Paged
      query={EventList}
      variables={{ filter }}
      pick={({ resourceEvents }) => resourceEvents}
      rowKey={(event) => `${event.report?.id} ${referenceTo(event)} ${event.property}`}
      empty={<NoMatch things="events" />}
      columns={[
        {
          label: 'Event',
          kind: 'wide',
          cell: (event) => (
            <Finding
              place={event}
              subject={
                <>
                  <ResourceLink {...event} /> <span className="muted">on</span>{' '}
                  <NodeLink certname={event.certname} />
                  {event.corrective && <span className="tag">Corrective</span>}
                </>
              }
            >
              {event.message}
            </Finding>
          ),
        },
        {
          label: 'Run',
          cell: ({ report, outcome, occurredAt }) =>
            report && (
              <Link className="run-link" href={paths.run(report.id)}>
                <OutcomeBadge outcome={outcome} /> <span>{formatInstant(occurredAt)}</span>
              </Link>
            ),
        },
      ]}
    />
  );
}

interface CountsProps {
  filter: ResourceEventFilter;
  /** The address of one resource's events among those counted. */
  linkTo: (resource: string) => string;
  empty: ReactNode;
}

export function ResourceCounts({ filter, linkTo, empty }: CountsProps): ReactNode {
  return (
    <Paged
      query={ResourcesByEvents}
      variables={{ filter }}
      pick={({ resourceEventCounts }) => resourceEventCounts}
      rowKey={referenceTo}
      empty={empty}
      columns={[
        {
          label: 'Resource',
          kind: 'wide',
          cell: (row) => <Link href={linkTo(referenceTo(row))}>{referenceTo(row)}</Link>,
        },
        { label: 'Nodes', kind: 'number', cell: ({ nodeCount }) => formatNumber(nodeCount) },
        { label: 'Events', kind: 'number', cell: ({ eventCount }) => formatNumber(eventCount) },
        { label: 'First', minor: true, cell: (row) => <Time at={row.firstOccurredAt} /> },
        { label: 'Last', minor: true, cell: (row) => <Time at={row.lastOccurredAt} /> },
      ]}
    />
  );
}
