import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { CertificateBadge, HealthBadge, RunBadge, Tags } from '../components/badges.js';
import { Empty, Warning } from '../components/feedback.js';
import { EnvironmentLink, Time } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Columns, Details, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { formatInstant } from '../format.js';
import { FactTable, flattenFacts } from './node-facts.js';
import { NodeCharms, NodeDetails, type NodeDetailsResult, NodeModules, NodeRuns } from './node.generated.js';
import { charmColumns, installedModuleColumns } from './rows.js';

export function NodePage({ id }: { id: string }): ReactNode {
  return (
    <Loaded result={useQuery(NodeDetails, { certname: id })}>
      {({ node }) => (node ? <NodeView node={node} /> : <Missing what={`node ${id}`} list="/nodes" />)}
    </Loaded>
  );
}

function NodeView({ node }: { node: NonNullable<NodeDetailsResult['node']> }): ReactNode {
  const { certname, certificate, latestReport: report } = node;
  const facts = flattenFacts(node.facts);
  const fact = (path: string): string | undefined => facts.find(([name]) => name === path)?.[1];
  return (
    <>
      <Heading title={certname} parent={['Nodes', '/nodes']} badges={<HealthBadge health={node.health} />} />
      {report && node.health === 'FAILED' && (
        <Warning>
          <b>Its last run failed.</b> <code>{report.logs.items[0]?.message}</code>{' '}
          <Link href={paths.run(report.id)}>Read the log</Link>
        </Warning>
      )}
      <Columns
        side={
          <>
            <Card title="About">
              <Details
                of={{
                  Environment: node.environmentName && <EnvironmentLink name={node.environmentName} />,
                  'Last run': report && (
                    <Link href={paths.run(report.id)}>
                      <Time at={report.startedAt} />
                    </Link>
                  ),
                  'Last seen': <Time at={node.lastSeenAt} />,
                  'First seen': <Time at={node.createdAt} />,
                  System: [fact('os.name'), fact('os.release.full') ?? fact('os.release.major')]
                    .join(' ')
                    .trim(),
                  Address: fact('networking.ip'),
                  Processors: fact('processors.count'),
                  Memory: fact('memory.system.total'),
                  Puppet: report?.puppetVersion,
                  Connection: node.connection && { SSH: 'SSH', WINRM: 'WinRM' }[node.connection.type],
                  'Charm ids': node.charmIds.length > 0 && <Tags tags={node.charmIds} />,
                }}
              />
            </Card>
            <Card
              title="Certificate"
              aside={certificate && <Link href={paths.certificate(certname)}>Open certificate</Link>}
            >
              {certificate ? (
                <Details
                  of={{
                    State: <CertificateBadge certificate={certificate} />,
                    Expiry: certificate.notAfter && <Time at={certificate.notAfter} />,
                  }}
                />
              ) : (
                <p className="muted">It has none. Its agent asks for one on its first run.</p>
              )}
            </Card>
            {node.classes.length > 0 && (
              <Card title="Classes">
                <Tags tags={node.classes} />
              </Card>
            )}
          </>
        }
      >
        <Tabs
          panels={{
            Modules: (
              <Paged
                query={NodeModules}
                variables={{ certname }}
                pick={(data) => data.node?.modules}
                columns={installedModuleColumns}
                empty={
                  <Empty title="No modules">
                    A module shows here once the node&apos;s catalog holds one of its classes.
                  </Empty>
                }
              />
            ),
            Charms: (
              <Paged
                query={NodeCharms}
                variables={{ certname }}
                pick={(data) => data.node?.charms}
                columns={charmColumns}
                empty={
                  <Empty title="No charms from this store">
                    List their ids in the node&apos;s juju_charms fact.
                  </Empty>
                }
              />
            ),
            Runs: <Runs certname={certname} />,
            Facts: <FactTable facts={facts} />,
          }}
        />
      </Columns>
    </>
  );
}

function Runs({ certname }: { certname: string }): ReactNode {
  return (
    <Paged
      query={NodeRuns}
      variables={{ certname }}
      pick={({ node }) => node?.reports}
      empty={
        <Empty title="No runs yet" command="puppet agent --test">
          Run this on the node.
        </Empty>
      }
      columns={[
        {
          label: 'Started',
          kind: 'wide',
          cell: ({ id, startedAt }) => <Link href={paths.run(id)}>{formatInstant(startedAt)}</Link>,
        },
        { label: 'Status', cell: ({ status }) => <RunBadge status={status} /> },
        {
          label: 'Changed',
          kind: 'number',
          minor: true,
          cell: ({ resourceCounts }) => resourceCounts.changed,
        },
        { label: 'Failed', kind: 'number', minor: true, cell: ({ resourceCounts }) => resourceCounts.failed },
        {
          label: 'Seconds',
          kind: 'number',
          minor: true,
          cell: ({ durationSeconds }) => durationSeconds?.toFixed(1),
        },
      ]}
    />
  );
}
