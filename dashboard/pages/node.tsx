import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { CertificateBadge, HealthBadge, Tags } from '../components/badges.js';
import { Empty, Warning } from '../components/feedback.js';
import { EnvironmentLink, Time } from '../components/links.js';
import { Loaded, Missing } from '../components/loaded.js';
import { Card, Details, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import type { Column } from '../components/table.js';
import { formatEnum } from '../format.js';
import { NodeActions } from './node-actions.js';
import { Classification } from './node-classification.js';
import { NodeComparison } from './node-comparison.js';
import { type Fact, FactTable, flattenFacts } from './node-facts.js';
import { type DetailedNode, HealthCard } from './node-health.js';
import { Resources } from './node-resources.js';
import { Runs } from './node-runs.js';
import { Timeline } from './node-timeline.js';
import { NodeCharms, NodeDetails, NodeModules, type NodeModulesResult } from './node.generated.js';
import { charmColumns, installedModuleColumns } from './rows.js';

export function NodePage({ id }: { id: string }): ReactNode {
  const comparing = useParameters().get('view') === 'compare';
  return comparing ? <NodeComparison certname={id} /> : <OneNode key={id} certname={id} />;
}

function OneNode({ certname }: { certname: string }): ReactNode {
  return (
    <Loaded result={useQuery(NodeDetails, { certname })}>
      {({ node }) => (node ? <NodeView node={node} /> : <Missing what={`node ${certname}`} list="/nodes" />)}
    </Loaded>
  );
}

type Use = NonNullable<NodeModulesResult['node']>['moduleUses']['items'][number];

const useColumns: Column<Use>[] = installedModuleColumns
  .map((column): Column<Use> => ({
    ...column,
    minor: column.minor || column.label === 'Standing',
    cell: ({ module }) => column.cell(module),
  }))
  .toSpliced(3, 0, {
    label: 'Used for',
    kind: 'wide',
    cell: ({ kinds }) => <Tags tags={kinds.map(formatEnum)} />,
  });

function NodeView({ node }: { node: DetailedNode }): ReactNode {
  const { certname } = node;
  const facts = flattenFacts(node.facts);
  return (
    <>
      <Heading
        title={certname}
        parent={['Nodes', '/nodes']}
        badges={<HealthBadge health={node.health} />}
        actions={<NodeActions node={node} />}
      />
      {node.deactivatedAt && (
        <Warning>
          It was deactivated <Time at={node.deactivatedAt} />. Its exports are not collected until it runs
          again.
        </Warning>
      )}
      <div className="columns node-summary">
        <HealthCard node={node} />
        <About node={node} facts={facts} />
      </div>
      <Tabs
        panels={{
          Timeline: <Timeline certname={certname} />,
          Runs: <Runs certname={certname} />,
          Facts: <FactTable facts={facts} />,
          Resources: <Resources certname={certname} />,
          Modules: (
            <Paged
              query={NodeModules}
              variables={{ certname }}
              pick={(data) => data.node?.moduleUses}
              rowKey={({ module }) => module.name}
              columns={useColumns}
              empty={<Empty title="No modules">A module shows here once a run uses any part of it.</Empty>}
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
          Classification: <Classification certname={certname} classes={node.classes} />,
        }}
      />
    </>
  );
}

function About({ node, facts }: { node: DetailedNode; facts: readonly Fact[] }): ReactNode {
  const { certname, certificate } = node;
  const fact = (wanted: string): string | undefined => facts.find(({ path }) => path === wanted)?.text;
  const processors = fact('processors.count');
  return (
    <Card
      title="About"
      aside={certificate && <Link href={paths.certificate(certname)}>Open certificate</Link>}
    >
      <Details
        of={{
          Environment: node.environmentName && <EnvironmentLink name={node.environmentName} />,
          System: [fact('os.name'), fact('os.release.full') ?? fact('os.release.major')].join(' ').trim(),
          Address: fact('networking.ip'),
          Hardware: [processors && `${processors} CPU`, fact('memory.system.total')]
            .filter(Boolean)
            .join(', '),
          Puppet: node.latestReport?.puppetVersion,
          Certificate: certificate ? (
            <span className="row">
              <CertificateBadge certificate={certificate} />
              {certificate.state === 'SIGNED' && (
                <span className="muted small">
                  expiry <Time at={certificate.notAfter} />
                </span>
              )}
            </span>
          ) : (
            <span className="muted">None</span>
          ),
          Connection: node.connection && { SSH: 'SSH', WINRM: 'WinRM' }[node.connection.type],
          'Charm ids': node.charmIds.length > 0 && <Tags tags={node.charmIds} />,
          'First seen': <Time at={node.createdAt} />,
        }}
      />
    </Card>
  );
}
