import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { paths } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { ACTIVE, FAILING, NodeCount } from '../charts/health-bar.js';
import { Command } from '../components/command.js';
import { Empty, Warning } from '../components/feedback.js';
import { EnvironmentLink, Time } from '../components/links.js';
import { Loaded } from '../components/loaded.js';
import { Card, Columns, Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { comparisonPath } from './environments-comparison.js';
import { Deploys } from './environments-deploys.js';
import {
  EnvironmentDetails,
  EnvironmentFolder,
  EnvironmentList,
  EnvironmentModules,
} from './environments.generated.js';
import { NodeList } from './nodes.generated.js';
import { installedModuleColumns, nodeColumns } from './rows.js';
import { runsLink } from './runs-filter.js';

export function EnvironmentsPage(): ReactNode {
  return (
    <>
      <Heading title="Environments">The Puppet code that is deployed on this server.</Heading>
      <Card flush>
        <Paged
          query={EnvironmentList}
          variables={{}}
          pick={({ environments }) => environments}
          empty={<NoEnvironments />}
          columns={[
            { label: 'Environment', kind: 'wide', cell: ({ name }) => <EnvironmentLink name={name} /> },
            { label: 'Modules', kind: 'number', minor: true, cell: ({ modules }) => modules?.totalCount },
            {
              label: 'Nodes',
              kind: 'number',
              cell: ({ name, nodes }) => (
                <NodeCount count={nodes?.totalCount} filter={{ ...ACTIVE, environment: name }} />
              ),
            },
            {
              label: 'Failing',
              kind: 'number',
              cell: ({ name, failing }) => (
                <NodeCount
                  count={failing?.totalCount}
                  filter={{ ...ACTIVE, environment: name, health: FAILING }}
                />
              ),
            },
            {
              label: 'Deployed',
              minor: true,
              cell: ({ name, deploys }) =>
                deploys?.items.map(({ deployedAt }) => (
                  <Link key={deployedAt} href={`${paths.environment(name)}?tab=deploys`}>
                    <Time at={deployedAt} />
                  </Link>
                )),
            },
            {
              label: 'Promotion',
              minor: true,
              cell: ({ name }) => (
                <Link href={comparisonPath(name)} aria-label={`Compare ${name}`}>
                  Compare
                </Link>
              ),
            },
          ]}
        />
      </Card>
    </>
  );
}

function NoEnvironments(): ReactNode {
  const folder = useQuery(EnvironmentFolder, {}).data?.puppetServerStatus.environmentPath;
  return (
    <Empty title="No environments yet">
      Deploy your code with r10k to {folder ?? "the server's code folder"}.
    </Empty>
  );
}

export function EnvironmentPage({ id: name }: { id: string }): ReactNode {
  const nodes = (
    <Paged
      query={NodeList}
      variables={{ filter: { environment: name } }}
      pick={(data) => data.nodes}
      columns={nodeColumns.filter(({ label }) => label !== 'Environment')}
      empty={
        <Empty title="No node runs in it">
          Set a node&apos;s environment in its puppet.conf, or classify it.
        </Empty>
      }
    />
  );
  return (
    <>
      <Heading
        title={name}
        parent={['Environments', '/environments']}
        actions={
          <>
            <Link className="button" href={runsLink({ environment: name })}>
              Runs
            </Link>
            <Link className="button" href={comparisonPath(name)}>
              Compare
            </Link>
          </>
        }
      />
      <Loaded result={useQuery(EnvironmentDetails, { name })}>
        {({ environment }) =>
          environment ? (
            <Columns
              side={
                <Card title="On the server">
                  <Command label="Manifest" text={environment.manifest} />
                  <Command label="Module path" text={environment.modulePath.join('\n')} />
                  {environment.configVersion && (
                    <Command label="Version command" text={environment.configVersion} />
                  )}
                </Card>
              }
            >
              <Tabs
                panels={{
                  Modules: <Modules name={name} />,
                  Nodes: nodes,
                  Deploys: <Deploys environment={name} />,
                }}
              />
            </Columns>
          ) : (
            <>
              <Warning>This environment is not deployed on the server.</Warning>
              <Card flush>{nodes}</Card>
            </>
          )
        }
      </Loaded>
    </>
  );
}

function Modules({ name }: { name: string }): ReactNode {
  return (
    <Paged
      query={EnvironmentModules}
      variables={{ name }}
      pick={({ environment }) => environment?.modules}
      columns={installedModuleColumns}
      empty={<Empty title="No modules">List them in the Puppetfile, and deploy again.</Empty>}
    />
  );
}
