import { ArrowLeftRight, FileDiff, Package, Server } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { linkWithParameters, paths, replaceParameters, useParameters } from '../address.js';
import { useQuery } from '../api/hooks.js';
import { ACTIVE, NodeCount } from '../charts/health-bar.js';
import { Tile } from '../charts/tile.js';
import { Badge } from '../components/badges.js';
import { Empty, Warning } from '../components/feedback.js';
import { Select } from '../components/fields.js';
import { nodesLink } from '../components/links.js';
import { Loaded } from '../components/loaded.js';
import { Heading, Tabs } from '../components/page.js';
import { Paged } from '../components/paged.js';
import { formatNumber } from '../format.js';
import {
  ComparisonSummary,
  DifferingModules,
  type DifferingModulesResult,
  TouchedNodes,
} from './environments-comparison.generated.js';
import { versionBeside } from './environments-deploys.js';
import { EnvironmentNames } from './environments.generated.js';
import { nodeColumns } from './rows.js';

type Difference = NonNullable<DifferingModulesResult['environmentComparison']>['modules']['items'][number];

interface Pair {
  /** The environment whose code would be replaced. */
  base: string;
  candidate: string;
}

export function comparisonPath(candidate: string, base?: string): string {
  return `${paths.environment(candidate)}/compare${base ? `?${new URLSearchParams({ base })}` : ''}`;
}

export function ComparisonPage({ id: candidate }: { id: string }): ReactNode {
  const names = useQuery(EnvironmentNames, {});
  const others = (names.data?.environments?.items ?? [])
    .map(({ name }) => name)
    .filter((name) => name !== candidate);
  const base = useParameters().get('base') || (others.includes('production') ? 'production' : others[0]);
  return (
    <>
      <Heading
        title={base ? `Compare ${candidate} with ${base}` : `Compare ${candidate}`}
        parent={[candidate, paths.environment(candidate)]}
        actions={
          base && (
            <div className="row promotion">
              <Select
                label="Promote to"
                name="base"
                value={base}
                options={[...new Set([...others, base])].map((name) => [name, name])}
                onChange={({ target }) => replaceParameters({ base: target.value })}
              />
              <Link className="button" href={comparisonPath(base, candidate)}>
                <ArrowLeftRight />
                Swap
              </Link>
            </div>
          )
        }
      >
        {base && `What would change if the code of ${candidate} were promoted to ${base}.`}
      </Heading>
      <Loaded result={names}>
        {() =>
          base ? (
            <Comparison base={base} candidate={candidate} />
          ) : (
            <Empty title="No other environment is deployed" />
          )
        }
      </Loaded>
    </>
  );
}

function Comparison(pair: Pair): ReactNode {
  const tab = (name: string): string => linkWithParameters({ tab: name });
  return (
    <Loaded result={useQuery(ComparisonSummary, pair)}>
      {({ environmentComparison: found }) =>
        found && (
          <>
            <div className="tiles three">
              <Tile
                label="Modules that differ"
                icon={Package}
                count={found.modules.totalCount}
                href={tab('modules')}
              />
              <Tile
                label="Nodes that use them"
                icon={Server}
                tone="warn"
                count={found.nodes.totalCount}
                href={tab('nodes')}
              />
              <Tile
                label="Other files that differ"
                icon={FileDiff}
                count={found.otherFileCount}
                href={tab('other-files')}
              />
            </div>
            {found.otherFileCount > 0 && (
              <Warning>
                Files outside modules differ too, and those can touch{' '}
                <Link href={nodesLink({ ...ACTIVE, environment: pair.base })}>any node in {pair.base}</Link>.
              </Warning>
            )}
            <Tabs
              panels={{
                Modules: <Modules {...pair} />,
                Nodes: (
                  <Paged
                    query={TouchedNodes}
                    variables={pair}
                    pick={(data) => data.environmentComparison?.nodes}
                    columns={nodeColumns.filter(({ label }) => label !== 'Environment')}
                    empty={<Empty title={`No node in ${pair.base} uses a module that differs`} />}
                  />
                ),
                'Other files': <Files paths={found.otherFiles} count={found.otherFileCount} />,
              }}
            />
          </>
        )
      }
    </Loaded>
  );
}

function DifferenceBadge({ base, candidate }: Difference): ReactNode {
  if (!base) return <Badge tone="good">Added</Badge>;
  if (!candidate) return <Badge tone="bad">Removed</Badge>;
  if (base.slug !== candidate.slug) return <Badge tone="warn">Other owner</Badge>;
  return base.version === candidate.version && <Badge tone="warn">Files differ</Badge>;
}

function Modules(pair: Pair): ReactNode {
  const absent = <span className="muted">None</span>;
  return (
    <Paged
      query={DifferingModules}
      variables={pair}
      pick={(data) => data.environmentComparison?.modules}
      empty={<Empty title="Both have the same modules" />}
      columns={[
        {
          label: 'Module',
          kind: 'wide',
          cell: (row) => {
            const { module, slug } = row.candidate ?? row.base ?? {};
            return (
              <span className="row">
                {module ? (
                  <Link href={`${paths.module(module.slug)}?tab=impact`}>{module.slug}</Link>
                ) : (
                  (slug ?? row.name)
                )}
                <DifferenceBadge {...row} />
              </span>
            );
          },
        },
        { label: 'Now', cell: ({ base, candidate }) => versionBeside(base, candidate) ?? absent },
        { label: 'After', cell: ({ base, candidate }) => versionBeside(candidate, base) ?? absent },
        {
          label: 'Nodes',
          kind: 'number',
          cell: ({ name, nodes }) => (
            <NodeCount
              count={nodes.totalCount}
              filter={{ ...ACTIVE, environment: pair.base, module: { name } }}
            />
          ),
        },
      ]}
    />
  );
}

function Files({ paths: files, count }: { paths: readonly string[]; count: number }): ReactNode {
  if (count === 0) return <Empty title="Nothing differs outside modules" />;
  return (
    <ul className="list">
      {files.map((file) => (
        <li key={file}>
          <code>{file}</code>
        </li>
      ))}
      {count > files.length && <li className="muted">and {formatNumber(count - files.length)} more</li>}
    </ul>
  );
}
