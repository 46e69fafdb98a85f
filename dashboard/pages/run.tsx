import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunLogLevel, RunOutcome } from '../../schema/generated/graph.js';
import { paths } from '../address.js';
import { run } from '../api/client.js';
import { useQuery } from '../api/hooks.js';
import { Badge, RunBadge, type Tone } from '../components/badges.js';
import { DownloadButton } from '../components/download.js';
import { Empty } from '../components/feedback.js';
import { EnvironmentLink } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { formatEnum, formatInstant } from '../format.js';
import { RunDetails, type RunDetailsResult, RunLogs, RunOriginal, RunResources } from './run.generated.js';

const LEVEL_TONES: Record<RunLogLevel, Tone> = {
  DEBUG: 'plain',
  INFO: 'plain',
  NOTICE: 'info',
  WARNING: 'warn',
  ERROR: 'bad',
};
const OUTCOME_TONES: Record<RunOutcome, Tone> = {
  CHANGED: 'info',
  FAILED: 'bad',
  SKIPPED: 'plain',
  PENDING: 'warn',
};

export function RunPage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(RunDetails, { id })}>
      {({ runReport }) =>
        runReport ? <RunView id={id} report={runReport} /> : <Missing what="such run" list="/nodes" />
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
  const { certname, resourceCounts: counts } = report;
  return (
    <>
      <Heading
        title={`Run of ${formatInstant(report.startedAt)}`}
        parent={[certname, `${paths.node(certname)}?tab=runs`]}
        badges={
          <>
            <RunBadge status={report.status} />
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
        <Tabs panels={{ Log: <Log id={id} />, Resources: <Resources id={id} /> }} />
      </Columns>
    </>
  );
}

function Sourced({ source, children }: { source: string | null; children: ReactNode }): ReactNode {
  return (
    <>
      <code className="muted">{source}</code>
      <p>{children}</p>
    </>
  );
}

function Log({ id }: { id: string }): ReactNode {
  return (
    <Paged
      query={RunLogs}
      variables={{ id }}
      pick={({ runReport }) => runReport?.logs}
      empty={<Empty title="The run logged nothing" />}
      columns={[
        {
          label: 'Message',
          kind: 'wide',
          cell: ({ source, message }) => <Sourced source={source}>{message}</Sourced>,
        },
        { label: 'Level', cell: ({ level }) => <Badge tone={LEVEL_TONES[level]}>{formatEnum(level)}</Badge> },
      ]}
    />
  );
}

function Resources({ id }: { id: string }): ReactNode {
  return (
    <Paged
      query={RunResources}
      variables={{ id }}
      pick={({ runReport }) => runReport?.resources}
      empty={<Empty title="No resource needed attention" />}
      columns={[
        {
          label: 'Resource',
          kind: 'wide',
          cell: ({ type, title, events }) => (
            <Sourced source={`${type}[${title}]`}>{events.map(({ message }) => message).join('\n')}</Sourced>
          ),
        },
        {
          label: 'Outcome',
          cell: ({ outcome }) => <Badge tone={OUTCOME_TONES[outcome]}>{formatEnum(outcome)}</Badge>,
        },
      ]}
    />
  );
}
