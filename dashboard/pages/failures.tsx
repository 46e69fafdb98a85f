import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { NodeFilter } from '../../schema/generated/graph.js';
import { useParameters } from '../address.js';
import { ACTIVE } from '../charts/health-bar.js';
import { HealthBadge } from '../components/badges.js';
import { Empty, NoMatch } from '../components/feedback.js';
import { Choices, useChoice } from '../components/filters.js';
import { NodeLink, Time, nodesLink } from '../components/links.js';
import { Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { TextParameter } from '../components/parameter-fields.js';
import { DAY_MS, countOf, formatNumber } from '../format.js';
import { FailureList } from './failures.generated.js';
import { ErrorFinding } from './run-cells.js';
import { EnvironmentParameter } from './runs-fields.js';
import { eventFilterOf, runsLink } from './runs-filter.js';
import { ResourceCounts } from './runs-lists.js';

const PERIODS = {
  week: { label: 'Last 7 days', days: 7 },
  day: { label: 'Last 24 hours', days: 1 },
  all: { label: 'All stored runs', days: null },
};

/** Rounded, so that the query stays the same from one drawing to the next. */
function daysAgo(days: number): string {
  const step = 600_000;
  return new Date(Math.floor(Date.now() / step) * step - days * DAY_MS).toISOString();
}

export function NothingFails(): ReactNode {
  return (
    <Empty title="Nothing is failing">
      A node shows here when its latest run fails, or its catalog does not compile.
    </Empty>
  );
}

export function FailuresPage(): ReactNode {
  const { node, environment } = eventFilterOf(useParameters());
  const { days } = PERIODS[useChoice('period', PERIODS)];
  const since = days === null ? null : daysAgo(days);
  const fields = (more?: ReactNode): ReactNode => (
    <div className="filter-bar failure-filters">
      <TextParameter label="Node" name="node" placeholder="Part of a name" />
      <EnvironmentParameter />
      {more}
    </div>
  );
  const narrowing = { node: node?.search ?? null, environment: environment ?? null, since };
  return (
    <>
      <Heading title="Failures">
        What is failing now, grouped by error, and the resources that fail most.
      </Heading>
      <Tabs
        panels={{
          Errors: (
            <>
              {fields()}
              <Errors
                filter={{ ...ACTIVE, ...node, environment }}
                empty={node || environment ? <NoMatch things="failures" /> : <NothingFails />}
              />
            </>
          ),
          Resources: (
            <>
              {fields(<Choices parameter="period" of={PERIODS} />)}
              <ResourceCounts
                filter={{ outcome: ['FAILED'], node, environment, since }}
                linkTo={(resource) => runsLink({ tab: 'events', outcome: 'failed', resource, ...narrowing })}
                empty={<Empty title="No resource failed in this time" />}
              />
            </>
          ),
        }}
      />
    </>
  );
}

function Errors({ filter, empty }: { filter: NodeFilter; empty: ReactNode }): ReactNode {
  return (
    <Paged
      query={FailureList}
      variables={{ filter }}
      pick={({ nodeFailures }) => nodeFailures}
      empty={empty}
      columns={[
        {
          label: 'Error',
          kind: 'wide',
          cell: ({ id, health, error, nodeCount, nodes }) => (
            <div className="finding">
              <ErrorFinding health={health} error={error}>
                <HealthBadge health={health} />
              </ErrorFinding>
              <div className="row small samples">
                {nodes.items.map(({ certname }) => (
                  <NodeLink key={certname} certname={certname} />
                ))}
                {nodeCount > nodes.items.length && (
                  <Link href={nodesLink({ ...filter, failure: id })}>
                    and {formatNumber(nodeCount - nodes.items.length)} more
                  </Link>
                )}
              </div>
            </div>
          ),
        },
        {
          label: 'Nodes',
          kind: 'number',
          cell: ({ id, nodeCount }) => (
            <Link href={nodesLink({ ...filter, failure: id })}>
              <b>{countOf(nodeCount, 'node')}</b>
            </Link>
          ),
        },
        { label: 'Failing since', minor: true, cell: ({ failingSince }) => <Time at={failingSince} /> },
      ]}
    />
  );
}
