import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunLogLevel } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { run } from '../api/client.js';
import { useQuery } from '../api/hooks.js';
import { Ranking } from '../charts/ranking.js';
import { Badge, HealthBadge, type Tone } from '../components/badges.js';
import { DownloadButton } from '../components/download.js';
import { Empty } from '../components/feedback.js';
import { Choices, useChoice } from '../components/filters.js';
import { EnvironmentLink } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { formatEnum, formatInstant, formatName } from '../format.js';
import { installedModuleColumns } from './rows.js';
import { ErrorFinding, Finding, OutcomeBadge, ResourceLink, referenceTo } from './run-cells.js';
import {
  RunDetails,
  type RunDetailsResult,
  RunLogs,
  RunModules,
  RunOriginal,
  RunResources,
} from './run.generated.js';

const LEVEL_TONES: Record<RunLogLevel, Tone> = {
  DEBUG: 'plain',
  INFO: 'plain',
  NOTICE: 'info',
  WARNING: 'warn',
  ERROR: 'bad',
};
const LEVELS = {
  all: { label: 'All', levels: null },
  warnings: { label: 'Warnings and errors', levels: ['WARNING', 'ERROR'] },
  errors: { label: 'Errors', levels: ['ERROR'] },
} satisfies Record<string, { label: string; levels: RunLogLevel[] | null }>;

export function RunPage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(RunDetails, { id })}>
      {({ runReport }) =>
        runReport ? <RunView id={id} report={runReport} /> : <Missing what="such run" list="/runs" />
      }
    </Loaded>
  );
}

function RunView({
  id,
  report,
}: {
  id: string;
  report: NonNullable<RunDetailsResult['runReport']>;
}): ReactNode {
  const { certname, health, error, resourceCounts: counts } = report;
  return (
    <>
      <Heading
        title={`Run of ${formatInstant(report.startedAt)}`}
        parent={[certname, `${paths.node(certname)}?tab=runs`]}
        badges={
          <>
            <HealthBadge health={health} />
            {report.cachedCatalogStatus && report.cachedCatalogStatus !== 'not_used' && (
              <Badge tone="warn">Cached catalog</Badge>
            )}
            {report.noop && <Badge>No-op</Badge>}
            {report.correctiveChange && <Badge tone="warn">Corrective</Badge>}
          </>
        }
        actions={
          <DownloadButton
            label="Download"
            fileName={`${certname}-${id}.json`}
            grant={async () => (await run(RunOriginal, { id })).runReport?.original}
          />
        }
      />
      {error && (
        <section className="notice bad" aria-label="Error">
          <ErrorFinding health={health} error={error} />
        </section>
      )}
      <Columns
        side={
          <>
            <Card title="About">
              <Details
                of={{
                  Node: <Link href={paths.node(certname)}>{certname}</Link>,
                  Environment: report.environmentName && <EnvironmentLink name={report.environmentName} />,
                  Duration: report.durationSeconds !== null && `${report.durationSeconds.toFixed(1)} seconds`,
                  Catalog: report.configurationVersion,
                  Puppet: report.puppetVersion,
                }}
              />
            </Card>
            <Card title="Resources">
              <Details
                of={{
                  Total: counts.total,
                  Changed: counts.changed,
                  Failed: counts.failed,
                  Skipped: counts.skipped,
                  Pending: counts.pending,
                }}
              />
            </Card>
          </>
        }
      >
        <Tabs
          panels={{
            Log: <Log id={id} />,
            Resources: <Resources id={id} />,
            Modules: <Modules id={id} />,
            Timing: <Timing metrics={report.metrics} />,
          }}
        />
      </Columns>
    </>
  );
}

function Log({ id }: { id: string }): ReactNode {
  const { levels } = LEVELS[useChoice('level', LEVELS)];
  return (
    <>
      <div className="filter-bar">
        <Choices parameter="level" of={LEVELS} />
      </div>
      <Paged
        query={RunLogs}
        variables={{ id, levels }}
        pick={({ runReport }) => runReport?.logs}
        empty={<Empty title={levels ? 'The run logged nothing so grave' : 'The run logged nothing'} />}
        columns={[
          {
            label: 'Message',
            kind: 'wide',
            cell: (log) => (
              <Finding subject={<code className="muted">{log.source}</code>} place={log}>
                {log.message}
              </Finding>
            ),
          },
          {
            label: 'Level',
            cell: ({ level }) => <Badge tone={LEVEL_TONES[level]}>{formatEnum(level)}</Badge>,
          },
        ]}
      />
    </>
  );
}

function Resources({ id }: { id: string }): ReactNode {
  return (
    <Paged
      query={RunResources}
      variables={{ id }}
      pick={({ runReport }) => runReport?.resources}
      rowKey={referenceTo}
      empty={<Empty title="No resource needed attention" />}
      columns={[
        {
          label: 'Resource',
          kind: 'wide',
          cell: (resource) => (
            <Finding subject={<ResourceLink {...resource} />} place={resource}>
              {resource.events.map(({ message }) => message).join('\n')}
            </Finding>
          ),
        },
        { label: 'Outcome', cell: ({ outcome }) => <OutcomeBadge outcome={outcome} /> },
      ]}
    />
  );
}

function Modules({ id }: { id: string }): ReactNode {
  return (
    <Paged
      query={RunModules}
      variables={{ id }}
      pick={({ runReport }) => runReport?.modules}
      columns={installedModuleColumns}
      empty={<Empty title="No module is known for this run" />}
    />
  );
}

function Timing({ metrics }: { metrics: unknown }): ReactNode {
  const { time = {} } = metrics as { time?: Record<string, number> };
  const entries = Object.entries(time)
    .filter(([name]) => name !== 'total')
    .map(([name, seconds]) => ({ label: formatName(name), value: seconds, href: null }))
    .sort((one, other) => other.value - one.value);
  if (entries.length === 0) return <Empty title="The report has no timings" />;
  return (
    <div className="card-body">
      <p className="muted">Seconds, by step and by resource type.</p>
      <Ranking entries={entries} />
    </div>
  );
}
